# An SGSN with a simulated network, Kafka, a collector of its CDRs, and PostgreSQL. See docs/installing.md.
x-sgsn: &sgsn
  build:
    context: .
    dockerfile: packaging/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  restart: unless-stopped

services:
  sgsn:
    <<: *sgsn
    command: [-c, /etc/event-sgsn/compose.cfg]
    volumes:
      - sgsn:/var/lib/event-sgsn
      - ./packaging/compose.cfg:/etc/event-sgsn/compose.cfg:ro
    networks:
      core: { ipv4_address: 172.28.64.10 }

  network:
    <<: *sgsn
    command: [simulate, --sgsn, 172.28.64.10, --bind, 172.28.64.20, --keep-running]
    depends_on: [sgsn]
    networks:
      core: { ipv4_address: 172.28.64.20 }

  kafka:
    image: apache/kafka:4.0.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: '1'
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://172.28.64.30:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://172.28.64.30:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: '1'
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1'
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: '1'
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: '1'
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: '0'
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
      - kafka:/var/lib/kafka/data
    networks:
      core: { ipv4_address: 172.28.64.30 }

  collect:
    <<: *sgsn
    command: [collect, all.csv, --brokers, '172.28.64.30:9092']
    depends_on: [kafka]
    volumes:
      - collected:/var/lib/event-sgsn
    networks:
      core: { ipv4_address: 172.28.64.40 }

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_DB: billing
      POSTGRES_USER: sgsn
      # Only this network can reach the server. The password is in packaging/compose.cfg too.
      POSTGRES_PASSWORD: compose-demo
    volumes:
      - postgres:/var/lib/postgresql/data
    networks:
      core: { ipv4_address: 172.28.64.50 }

volumes:
  sgsn:
  kafka:
  collected:
  postgres:

networks:
  # GTP and GSUP name their peers by address, so each service has a fixed one. Nothing leaves this network.
  core:
    internal: true
    ipam:
      config:
        - subnet: 172.28.64.0/24
