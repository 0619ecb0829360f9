# What a real cluster comes with. control.sh fills in the words in capitals.
apiVersion: storage.k8s.io/v1
kind: StorageClass
metadata:
  name: shared
  annotations: { storageclass.kubernetes.io/is-default-class: "true" }
provisioner: tenure.test/folder
volumeBindingMode: WaitForFirstConsumer
---
apiVersion: storage.k8s.io/v1
kind: StorageClass
metadata: { name: second }
provisioner: tenure.test/folder
volumeBindingMode: WaitForFirstConsumer
---
# It is runc again, under another name.
apiVersion: node.k8s.io/v1
kind: RuntimeClass
metadata: { name: other }
handler: runc
---
apiVersion: v1
kind: Service
metadata: { name: kube-dns, namespace: kube-system, labels: { k8s-app: kube-dns } }
spec:
  clusterIP: NAME_SERVER
  selector: { k8s-app: kube-dns }
  ports: [{ name: dns, port: 53, protocol: UDP }, { name: dns-tcp, port: 53 }]
---
apiVersion: apps/v1
kind: DaemonSet
metadata: { name: dns, namespace: kube-system }
spec:
  selector: { matchLabels: { k8s-app: kube-dns } }
  template:
    metadata: { labels: { k8s-app: kube-dns } }
    spec:
      automountServiceAccountToken: false
      volumes:
        - { name: state, hostPath: { path: "STATE" } }
        - { name: programs, hostPath: { path: "PROGRAMS" } }
      containers:
        - name: dns
          image: busybox:1
          command: [/programs/coredns, -conf, "STATE/dns/Corefile"]
          volumeMounts:
            - { name: state, mountPath: "STATE", readOnly: true }
            - { name: programs, mountPath: /programs, readOnly: true }
