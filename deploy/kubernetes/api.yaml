apiVersion: apps/v1
kind: Deployment
metadata:
  name: survivor-api
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: {app.kubernetes.io/name: survivor-api}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: survivor-api}
    spec:
      automountServiceAccountToken: false
      # Requests in flight get 120 seconds.
      terminationGracePeriodSeconds: 135
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: survivor-api}
      containers:
        - name: api
          image: survivor-pricer:0.3.0
          args: [serve, --jobs, "0"]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: {name: survivor-pricer, key: database-url}
          ports:
            - {name: http, containerPort: 8080}
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {cpu: "2", memory: 4Gi}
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
          # New connections keep coming for a moment after the pod is taken out of the service.
          lifecycle:
            preStop:
              exec: {command: [sleep, "5"]}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: survivor-api
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: survivor-api}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: survivor-api
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: survivor-api}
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
---
apiVersion: v1
kind: Service
metadata:
  name: survivor-api
spec:
  selector: {app.kubernetes.io/name: survivor-api}
  ports:
    - {name: http, port: 80, targetPort: http}
