# Kafka, Redis and every service on one host. docs/operations.md explains how to use it.
# Redis has no password unless you set METSTREAM_REDIS_PASSWORD, in the shell or in .env.

x-check: &check
  interval: 15s
  timeout: 10s
  retries: 5
  start_period: 30s

x-service: &service
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 15s
  volumes:
    - ./store:/store
  environment: &environment
    METSTREAM_KAFKA: kafka:19092
    METSTREAM_REDIS: redis://redis:6379/0
    METSTREAM_REDIS_PASSWORD: ${METSTREAM_REDIS_PASSWORD:-}
    METSTREAM_STORE: /store
    METSTREAM_METRICS_HOST: 0.0.0.0
    METSTREAM_METRICS_PORT: "9464"
  # The worker's own /health. Bash asks for it, as Python costs far more and the image has no curl.
  healthcheck:
    <<: *check
    test:
      - CMD
      - bash
      - -c
      - >-
        exec 3<>/dev/tcp/127.0.0.1/$$METSTREAM_METRICS_PORT
        && printf 'GET /health HTTP/1.0\r\n\r\n' >&3
        && read -r _ status _ <&3
        && tail -n 1 <&3
        && test "$$status" = 200
  depends_on:
    kafka:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  kafka:
    image: apache/kafka:4.1.2
    restart: unless-stopped
    ports:
      - "127.0.0.1:9092:9092"
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: SERVICES
      KAFKA_LISTENERS: HOST://:9092,SERVICES://:19092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,SERVICES://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,SERVICES:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    volumes:
      - kafka-data:/var/lib/kafka/data
    healthcheck:
      <<: *check
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:19092"]

  redis:
    image: valkey/valkey:8.1.9
    restart: unless-stopped
    command:
      - valkey-server
      - --appendonly
      - "yes"
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${METSTREAM_REDIS_PASSWORD:-}
    environment:
      REDISCLI_AUTH: ${METSTREAM_REDIS_PASSWORD:-}
    ports:
      - "127.0.0.1:6379:6379"
    volumes:
      - redis-data:/data
    healthcheck:
      <<: *check
      test:
        - CMD-SHELL
        - test -n "$$REDISCLI_AUTH" || unset REDISCLI_AUTH; valkey-cli ping | grep -q PONG

  # `make schemas` writes these from the pipeline, as far as the gateway.
  intake:
    <<: *service
    command: [serve, intake]

  surface:
    <<: *service
    command: [serve, surface]

  drought:
    <<: *service
    command: [serve, drought]

  soundings:
    <<: *service
    command: [serve, soundings]

  typhoon:
    <<: *service
    command: [serve, typhoon]

  rainrate:
    <<: *service
    command: [serve, rainrate]

  humidity:
    <<: *service
    command: [serve, humidity]

  alerts:
    <<: *service
    command: [serve, alerts]

  gateway:
    <<: *service
    command: [serve, gateway]
    environment:
      <<: *environment
      METSTREAM_GATEWAY_HOST: 0.0.0.0
      METSTREAM_GATEWAY_PORT: "8080"
      METSTREAM_GATEWAY_PUBLIC_URL: http://127.0.0.1:8080
      METSTREAM_GATEWAY_TOKEN: ${METSTREAM_GATEWAY_TOKEN:?set it to a long random text}
      METSTREAM_GATEWAY_READ_TOKEN: ${METSTREAM_GATEWAY_READ_TOKEN:-}
    ports:
      - "127.0.0.1:8080:8080"

volumes:
  kafka-data:
  redis-data:
