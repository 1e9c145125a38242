# Names for Prometheus to find every pod by. A pod that is not ready is the one most worth scraping.
apiVersion: v1
kind: Service
metadata:
  name: survivor-api-replicas
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: survivor-api}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: v1
kind: Service
metadata:
  name: survivor-worker-replicas
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: survivor-worker}
  ports:
    - {name: http, port: 8080, targetPort: http}
