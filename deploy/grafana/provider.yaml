apiVersion: 1
providers:
  - name: survivor-pricer
    type: file
    options: {path: /etc/grafana/dashboards}
