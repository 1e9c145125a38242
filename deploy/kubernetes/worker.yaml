apiVersion: apps/v1
kind: Deployment
metadata:
  name: survivor-worker
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: {app.kubernetes.io/name: survivor-worker}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: survivor-worker}
    spec:
      automountServiceAccountToken: false
      # A job in hand gets 5 seconds, and is then queued again.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: survivor-worker}
      containers:
        - name: worker
          image: survivor-pricer:0.3.0
          args: [worker, --database-connections, "4"]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: {name: survivor-pricer, key: database-url}
          ports:
            - {name: http, containerPort: 8080}
          resources:
            requests: {cpu: "4", memory: 2Gi}
            limits: {cpu: "4", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          # It migrates before it listens.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 4
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: survivor-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: survivor-worker}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: survivor-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: survivor-worker}
  minReplicas: 2
  # Both kinds at their most stay under Postgres' default of 100 connections.
  maxReplicas: 4
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
  behavior:
    scaleDown: {stabilizationWindowSeconds: 600}
