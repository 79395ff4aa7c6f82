# A web process and a worker on a PostgreSQL of yours. Set the image, the address and the queues, then:
#   openssl rand -hex 32 > secret-key   # keep a copy: restoring a backup needs it
#   kubectl create secret generic nixie --from-file=amqp-url --from-file=database-url --from-file=admin-password --from-file=secret-key
#   kubectl apply -f kubernetes.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: nixie
data:
  NIXIE_PUBLIC_URL: https://nixie.example.com
  NIXIE_QUEUES: ""
  AMQP_URL_FILE: /secrets/amqp-url
  DATABASE_URL_FILE: /secrets/database-url
  NIXIE_ADMIN_PASSWORD_FILE: /secrets/admin-password
  NIXIE_SECRET_KEY_FILE: /secrets/secret-key
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: nixie-web
spec:
  replicas: 1
  # An old version cannot work on a database that a new one has migrated.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: nixie-web }
  template:
    metadata:
      labels: { app: nixie-web }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, fsGroup: 1000, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: web
          image: registry.example.com/nixie:latest
          args: [start, --role, web]
          envFrom: [{ configMapRef: { name: nixie } }]
          ports: [{ name: http, containerPort: 3000 }]
          # A migration may take minutes, and the port opens after it.
          startupProbe: { httpGet: { path: /api/v1/health/live, port: http }, periodSeconds: 2, failureThreshold: 900 }
          # Not /api/v1/health, which fails while the broker is down: that is when people need the console.
          livenessProbe: { httpGet: { path: /api/v1/health/live, port: http }, timeoutSeconds: 5, failureThreshold: 6 }
          resources:
            requests: { cpu: 100m, memory: 512Mi }
          securityContext:
            { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: secrets, mountPath: /secrets, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: secrets, secret: { secretName: nixie } }
        - { name: tmp, emptyDir: {} }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: nixie-worker
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: nixie-worker }
  template:
    metadata:
      labels: { app: nixie-worker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, fsGroup: 1000, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: worker
          image: registry.example.com/nixie:latest
          args: [start, --role, worker]
          envFrom: [{ configMapRef: { name: nixie } }]
          ports: [{ name: http, containerPort: 3000 }]
          startupProbe: { httpGet: { path: /api/v1/health/live, port: http }, periodSeconds: 2, failureThreshold: 900 }
          livenessProbe: { httpGet: { path: /api/v1/health/live, port: http }, timeoutSeconds: 5, failureThreshold: 6 }
          resources:
            requests: { cpu: 250m, memory: 512Mi }
          securityContext:
            { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: secrets, mountPath: /secrets, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: secrets, secret: { secretName: nixie } }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: nixie
spec:
  selector: { app: nixie-web }
  ports: [{ name: http, port: 80, targetPort: http }]
