apiVersion: apps/v1
kind: Deployment
metadata:
  name: fitting
spec:
  selector:
    matchLabels: {app: fitting}
  template:
    metadata:
      labels: {app: fitting}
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
        - name: fitting
          image: sojourn
          command: [/app/Sojourn.Fitting]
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
            - {name: http, containerPort: 5086}
            - {name: grpc, containerPort: 5087}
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
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: fitting
spec:
  # Headless, so that the name gives every replica's address and callers balance each call.
  clusterIP: None
  selector: {app: fitting}
  ports:
    - {name: grpc, port: 5087}
