# The account of a provider whose file has a [kubernetes] table, and all that it may do.
#
# Across the cluster it makes namespaces and watches, which shows it every pod's specification. It gets the rest one
# namespace at a time, by binding `tenure-lease` to itself, and the policy at the end allows that only in its own.
apiVersion: v1
kind: Namespace
metadata:
  name: tenure
  labels: { pod-security.kubernetes.io/enforce: restricted }
---
apiVersion: v1
kind: ServiceAccount
metadata: { name: provider, namespace: tenure }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: { name: tenure-provider }
rules:
  - { apiGroups: [""], resources: [namespaces], verbs: [get, list, watch, create, patch, delete] }
  # The room is what other people's pods leave of the servers. An event tells a slow image from a broken server.
  - { apiGroups: [""], resources: [nodes, pods, events], verbs: [list, watch] }
  - { apiGroups: [apps], resources: [deployments], verbs: [list, watch] }
  - { apiGroups: [batch], resources: [jobs], verbs: [list, watch] }
  # The API's own addresses, which are closed to tenants.
  - { apiGroups: [""], resources: [services], resourceNames: [kubernetes], verbs: [get] }
  - { apiGroups: [discovery.k8s.io], resources: [endpointslices], resourceNames: [kubernetes], verbs: [get] }
  - { apiGroups: [node.k8s.io], resources: [runtimeclasses], verbs: [get] }
  - { apiGroups: [storage.k8s.io], resources: [storageclasses], verbs: [list] }
  - { apiGroups: [rbac.authorization.k8s.io], resources: [rolebindings], verbs: [create] }
  - { apiGroups: [rbac.authorization.k8s.io], resources: [clusterroles], resourceNames: [tenure-lease], verbs: [bind] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: { name: tenure-provider }
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: tenure-provider }
subjects: [{ kind: ServiceAccount, name: provider, namespace: tenure }]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: { name: tenure-lease }
rules:
  - { apiGroups: [""], resources: [resourcequotas], verbs: [create, patch] }
  - { apiGroups: [""], resources: [persistentvolumeclaims], verbs: [list, create, patch] }
  - { apiGroups: [""], resources: [secrets], verbs: [create, deletecollection] }
  - { apiGroups: [""], resources: [services], verbs: [create, patch, deletecollection] }
  - { apiGroups: [""], resources: [pods], verbs: [create, delete, deletecollection] }
  # To declare a pod on a lost server over, so that it is replaced.
  - { apiGroups: [""], resources: [pods/status], verbs: [patch] }
  - { apiGroups: [""], resources: [pods/log], verbs: [get] }
  - { apiGroups: [""], resources: [pods/exec, pods/portforward], verbs: [get, create] }
  - { apiGroups: [apps], resources: [deployments], verbs: [create, patch, deletecollection] }
  - { apiGroups: [batch], resources: [jobs], verbs: [create, patch, delete, deletecollection] }
  - { apiGroups: [networking.k8s.io], resources: [networkpolicies, ingresses], verbs: [create, patch, deletecollection] }
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata: { name: tenure-provider }
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - { apiGroups: [""], apiVersions: ["*"], resources: [namespaces, services], operations: [CREATE, UPDATE, DELETE] }
      - { apiGroups: [rbac.authorization.k8s.io], apiVersions: ["*"], resources: [rolebindings], operations: [CREATE] }
      - { apiGroups: [""], apiVersions: ["*"], resources: [pods, persistentvolumeclaims], operations: [CREATE] }
      - { apiGroups: [apps, batch], apiVersions: ["*"], resources: [deployments, jobs], operations: [CREATE, UPDATE] }
      - { apiGroups: [networking.k8s.io], apiVersions: ["*"], resources: [ingresses], operations: [CREATE, UPDATE] }
  matchConditions:
    - { name: provider, expression: "request.userInfo.username == 'system:serviceaccount:tenure:provider'" }
  variables:
    - name: namespaces
      expression: >-
        request.resource.resource == 'namespaces' ? [object, oldObject].filter(it, it != null) : [dyn(namespaceObject)]
  validations:
    - message: A provider touches only the namespaces that it made.
      reason: Forbidden
      expression: >-
        variables.namespaces.all(it, it.metadata.name.startsWith('tenure-')
          && it.metadata.?labels[?'app.kubernetes.io/managed-by'].orValue('') == 'tenure')
    - message: A provider's namespaces enforce Pod Security.
      reason: Forbidden
      expression: >-
        variables.namespaces.all(it,
          it.metadata.?labels[?'pod-security.kubernetes.io/enforce'].orValue('') in ['baseline', 'restricted']
          && it.metadata.?labels[?'pod-security.kubernetes.io/enforce-version'].orValue('latest') == 'latest')
    - message: A provider gives rights to nobody else.
      reason: Forbidden
      expression: >-
        request.resource.resource != 'rolebindings'
          || object.subjects.all(it, it.kind == 'User' && it.name == request.userInfo.username)
    - message: A provider's services claim no address.
      reason: Forbidden
      expression: >-
        request.resource.resource != 'services' || object == null
          || (object.spec.type in ['ClusterIP', 'NodePort'] && !has(object.spec.externalIPs))
    - message: A provider's pods push no others out.
      reason: Forbidden
      expression: >-
        request.resource.resource == 'pods' ? !object.spec.?priorityClassName.orValue('').matches('^(system|tenure)-')
          : !(request.resource.resource in ['deployments', 'jobs']) || !has(object.spec.template.spec.priorityClassName)
    - message: A provider's volumes are new.
      reason: Forbidden
      expression: >-
        request.resource.resource != 'persistentvolumeclaims'
          || !(has(object.spec.volumeName) || has(object.spec.selector) || has(object.spec.dataSourceRef))
    - message: A provider's ingresses take only host names of its own making.
      reason: Forbidden
      expression: >-
        request.resource.resource != 'ingresses'
          || (!has(object.spec.defaultBackend) && !has(object.spec.tls)
            && object.spec.rules.all(it, it.?host.orValue('').matches('^[a-z0-9-]+-[0-9a-f]{16}[.]'))
            && object.metadata.?annotations.orValue({}) == (oldObject == null ? {} : oldObject.metadata.?annotations.orValue({})))
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata: { name: tenure-provider }
spec:
  policyName: tenure-provider
  validationActions: [Deny]
