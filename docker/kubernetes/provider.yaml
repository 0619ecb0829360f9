# A provider that runs in the cluster that it lets. Apply rights.yaml first, and change the lines marked CHANGE.
#
# Its key comes from a keystore folder that `tenure key insert --key-type prov --scheme ed25519` has filled:
#
#   kubectl create secret generic provider-keystore --namespace tenure --from-file FOLDER
#
# Three things the provider cannot check. Every kubelet needs `podPidsLimit`, and `serializeImagePulls: false`, and the
# storage class must hold a volume to its size. Otherwise one tenant can stall a server.
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata: { name: tenure-provider }
description: Every lease misses its heartbeats while the provider is down, so it outranks them all.
value: 1000000
---
apiVersion: v1
kind: ConfigMap
metadata: { name: provider, namespace: tenure }
data:
  provider.toml: |
    # CHANGE: where consumers reach the Service below, on the server that runs the provider.
    endpoint = "http://cluster.example.org:30955"

    [kubernetes]
    in_cluster = true
    # CHANGE: a name or an address at which consumers reach the cluster's node ports.
    host = "cluster.example.org"
---
apiVersion: v1
kind: Service
metadata: { name: provider, namespace: tenure }
spec:
  type: NodePort
  # The provider limits each caller by its address, which any other policy would hide.
  externalTrafficPolicy: Local
  selector: { app.kubernetes.io/name: tenure }
  ports: [{ name: http, port: 9955, nodePort: 30955 }]
---
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: provider, namespace: tenure }
spec:
  # Two nodes with one key would contradict each other, and forfeit the stakes.
  replicas: 1
  serviceName: provider
  selector: { matchLabels: { app.kubernetes.io/name: tenure } }
  template:
    metadata: { labels: { app.kubernetes.io/name: tenure } }
    spec:
      serviceAccountName: provider
      priorityClassName: tenure-provider
      # CHANGE: the server that `endpoint` leads to. Drop this if a load balancer follows the provider.
      nodeSelector: { kubernetes.io/hostname: server-1 }
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: node
          # CHANGE: your build of docker/Dockerfile, with the chain's specification added. That is too large for a ConfigMap.
          image: registry.example.org/tenure
          # CHANGE: add --bootnodes, unless the specification has them.
          args:
            - --chain=/etc/tenure/chain.json
            - --base-path=/data
            - --keystore-path=/etc/tenure/keystore
            - --provider
            - --provider-config=/etc/tenure/provider/provider.toml
            - --http-address=0.0.0.0
            - --http-port=9955
            - --no-mdns
            - --no-telemetry
          ports: [{ name: http, containerPort: 9955 }]
          # No readiness probe: it would cut running leases off from the endpoint whenever finality stalls.
          startupProbe: { httpGet: { path: /health/live, port: http }, timeoutSeconds: 5, failureThreshold: 60 }
          livenessProbe: { httpGet: { path: /health/live, port: http }, timeoutSeconds: 5, failureThreshold: 12 }
          resources: { requests: { cpu: "2", memory: 4Gi, ephemeral-storage: 2Gi }, limits: { memory: 4Gi } }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: provider, mountPath: /etc/tenure/provider }
            - { name: keystore, mountPath: /etc/tenure/keystore }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: provider, configMap: { name: provider } }
        - { name: keystore, secret: { secretName: provider-keystore, defaultMode: 0440 } }
        - { name: tmp, emptyDir: {} }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 100Gi } }
