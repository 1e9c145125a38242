# One machine, with monitoring. docs/deployment.md has the commands.
name: survivor-pricer

x-pricer: &pricer
  image: survivor-pricer
  build: {context: .., dockerfile: docker/Dockerfile}
  environment:
    DATABASE_URL: postgres://survivor@postgres/survivor
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
  depends_on:
    postgres: {condition: service_healthy}
  healthcheck:
    # The image has no curl.
    test: [CMD, bash, -c, 'exec 3<>/dev/tcp/127.0.0.1/8080 && printf "GET /readyz HTTP/1.0\r\nHost: localhost\r\n\r\n" >&3 && grep -q " 200 " <&3']
    interval: 10s
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 130s
  restart: unless-stopped

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: survivor
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, survivor]
      interval: 2s
      retries: 30
    restart: unless-stopped

  api:
    <<: *pricer
    command: [serve, --jobs, "0"]
    ports: ["127.0.0.1:8080:8080"]
    networks: {default: {aliases: [survivor-api-replicas]}}

  worker:
    <<: *pricer
    command: [worker]
    networks: {default: {aliases: [survivor-worker-replicas]}}

  prometheus:
    image: prom/prometheus:v2.53.0
    volumes:
      - ../deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.6.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/dashboard.json
    volumes:
      - ../deploy/grafana/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ../deploy/grafana/provider.yaml:/etc/grafana/provisioning/dashboards/survivor-pricer.yaml:ro
      - ../deploy/grafana/dashboard.json:/etc/grafana/dashboards/dashboard.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    restart: unless-stopped

volumes:
  postgres: {}
  prometheus: {}
  grafana: {}
