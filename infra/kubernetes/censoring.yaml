apiVersion: apps/v1
kind: Deployment
metadata:
  name: censoring
spec:
  selector:
    matchLabels: {app: censoring}
  template:
    metadata:
      labels: {app: censoring}
    spec:
      terminationGracePeriodSeconds: 40
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: tmp, emptyDir: {}}
      containers:
        - name: censoring
          image: sojourn
          command: [/app/Sojourn.Censoring]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
          env:
            - {name: SOJOURN_POOL_SIZE, value: "4"}
          envFrom:
            - configMapRef: {name: sojourn}
            - secretRef: {name: sojourn}
          ports:
            - {name: http, containerPort: 5084}
            - {name: grpc, containerPort: 5085}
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
  name: censoring
spec:
  # Headless, so that the name gives every replica's address and callers balance each call.
  clusterIP: None
  selector: {app: censoring}
  ports:
    - {name: grpc, port: 5085}
