//! The driver that runs deployments on a Kubernetes cluster.
