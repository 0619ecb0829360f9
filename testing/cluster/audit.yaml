# The API server lists each call of the provider's in log/audit, as it arrives and as it is answered.
apiVersion: audit.k8s.io/v1
kind: Policy
rules:
  - level: Metadata
    users: [system:serviceaccount:tenure:provider]
