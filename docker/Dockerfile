# From the repository's root: docker build --file docker/Dockerfile --tag survivor-pricer .
FROM rust:1.95-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked && strip -o /survivor-pricer target/release/survivor-pricer

# The image has no Postgres, so it needs DATABASE_URL.
FROM debian:bookworm-slim
COPY --from=build /survivor-pricer /usr/local/bin/survivor-pricer
USER 10001:10001
ENV SURVIVOR_LISTEN=0.0.0.0:8080 SURVIVOR_METRICS_LISTEN=0.0.0.0:8080
EXPOSE 8080
ENTRYPOINT ["survivor-pricer"]
CMD ["serve"]
