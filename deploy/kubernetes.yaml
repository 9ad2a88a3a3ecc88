# Three nodes. Push the image to your registry, name it below, and make the secret first:
#
#   kubectl create secret generic redoubt \
#     --from-literal=REDOUBT_CLUSTER_SECRET="$(redoubt secret)" \
#     --from-file=REDOUBT_ROOT_PASSWORD=root-password
#
# To shrink the set, run redoubt remove for each pod that goes, and delete its volume claim.

# The nodes find each other here, before any is ready.
apiVersion: v1
kind: Service
metadata:
  name: redoubt-nodes
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: redoubt}
  ports:
    - {name: grpc, port: 3308}
    - {name: http, port: 3310}
---
# Clients connect here.
apiVersion: v1
kind: Service
metadata:
  name: redoubt
spec:
  selector: {app: redoubt}
  ports:
    - {name: read-write, port: 3306}
    - {name: read-only, port: 3307}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: redoubt
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: redoubt}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: redoubt
spec:
  serviceName: redoubt-nodes
  replicas: 3
  # No node is ready until a majority runs.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: redoubt}
  template:
    metadata:
      labels: {app: redoubt}
    spec:
      # Otherwise Kubernetes sets REDOUBT_PORT, for the service of that name.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app: redoubt}
      containers:
        - name: redoubt
          image: redoubt
          args:
            - serve
            - --join=redoubt-0.redoubt-nodes,redoubt-1.redoubt-nodes,redoubt-2.redoubt-nodes
            - --bootstrap-expect=3
            - --innodb-buffer-pool-size=1G
            - --log-format=json
          env:
            - name: REDOUBT_ADVERTISE
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
          envFrom:
            - secretRef: {name: redoubt}
          resources:
            requests: {cpu: "1", memory: 2Gi}
          livenessProbe:
            httpGet: {path: /health/live, port: 3310}
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /health/ready, port: 3310}
            periodSeconds: 2
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
