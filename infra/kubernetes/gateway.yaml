apiVersion: apps/v1
kind: Deployment
metadata:
  name: gateway
spec:
  selector:
    matchLabels: {app: gateway}
  template:
    metadata:
      labels: {app: gateway}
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
        - name: gateway
          image: sojourn
          command: [/app/Sojourn.Gateway]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: signing, mountPath: /signing, readOnly: true}
          env:
            - {name: SOJOURN_POOL_SIZE, value: "18"}
            - name: SOJOURN_SIGNING_KEY
              valueFrom:
                secretKeyRef: {name: sojourn-signing, key: path, optional: true}
          envFrom:
            - configMapRef: {name: sojourn}
            - secretRef: {name: sojourn}
          ports:
            - {name: http, containerPort: 5080}
            - {name: grpc, containerPort: 5081}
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
  name: gateway
spec:
  selector: {app: gateway}
  ports:
    - {name: http, port: 5080}
    - {name: grpc, port: 5081}
