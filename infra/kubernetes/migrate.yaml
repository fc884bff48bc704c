apiVersion: batch/v1
kind: Job
metadata:
  name: migrate
spec:
  # Once it is gone, the next apply runs it again.
  ttlSecondsAfterFinished: 300
  template:
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: tmp, emptyDir: {}}
      containers:
        - name: migrate
          image: sojourn
          command: [/app/sojourn, migrate]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
          envFrom:
            - secretRef: {name: sojourn}
            - secretRef: {name: sojourn-owner}
