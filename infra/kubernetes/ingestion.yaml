apiVersion: apps/v1
kind: Deployment
metadata:
  name: ingestion
spec:
  selector:
    matchLabels: {app: ingestion}
  template:
    metadata:
      labels: {app: ingestion}
    spec:
      terminationGracePeriodSeconds: 40
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: tmp, emptyDir: {}}
        - {name: signing, secret: {secretName: sojourn-signing, optional: true}}
      containers:
        - name: ingestion
          image: sojourn
          command: [/app/Sojourn.Ingestion]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: signing, mountPath: /signing, readOnly: true}
          env:
            - {name: SOJOURN_POOL_SIZE, value: "10"}
            - name: SOJOURN_SIGNING_KEY
              valueFrom:
                secretKeyRef: {name: sojourn-signing, key: path, optional: true}
          envFrom:
            - configMapRef: {name: sojourn}
            - secretRef: {name: sojourn}
          ports:
            - {name: http, containerPort: 5082}
            - {name: grpc, containerPort: 5083}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: ingestion
spec:
  # Headless, so that the name gives every replica's address and callers balance each call.
  clusterIP: None
  selector: {app: ingestion}
  ports:
    - {name: grpc, port: 5083}
