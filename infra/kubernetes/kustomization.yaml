# PostgreSQL and the Secrets sojourn and sojourn-owner are the operator's: see docs/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [migrate.yaml, ingestion.yaml, censoring.yaml, fitting.yaml, inference.yaml, gateway.yaml]
images:
  - {name: sojourn, newTag: 0.3.0}
# With one more of each during an update, the pools (SOJOURN_POOL_SIZE) come to 92 of PostgreSQL's usual 100 connections.
replicas:
  - {name: censoring, count: 2}
  - {name: fitting, count: 2}
  - {name: inference, count: 2}
configMapGenerator:
  - name: sojourn
    literals:
      - SOJOURN_LISTEN=0.0.0.0
      - SOJOURN_INGESTION_URL=http://ingestion:5083
      - SOJOURN_CENSORING_URL=http://censoring:5085
      - SOJOURN_FITTING_URL=http://fitting:5087
      - SOJOURN_INFERENCE_URL=http://inference:5089
