# A cluster for the Dask operator. Build cluster/Dockerfile, push it, and name it in both images.
# `kubectl apply -f` makes a cluster that stays; kubernetes.toml makes one for a single run.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: episweep
spec:
  scheduler:
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
      containers:
        - name: scheduler
          image: registry.example.org/episweep:latest
          args: [dask, scheduler, --host, 0.0.0.0]
          env:
            # A run queues only a few shards per thread. With Dask's 5 s it would never scale up.
            - { name: DASK_DISTRIBUTED__ADAPTIVE__TARGET_DURATION, value: 100ms }
          ports:
            - { name: tcp-comm, containerPort: 8786, protocol: TCP }
            - { name: http-dashboard, containerPort: 8787, protocol: TCP }
          readinessProbe:
            httpGet: { port: http-dashboard, path: /health }
            periodSeconds: 5
          livenessProbe:
            httpGet: { port: http-dashboard, path: /health }
            initialDelaySeconds: 30
            periodSeconds: 20
            timeoutSeconds: 10
          resources:
            requests: { cpu: "1", memory: 2Gi }
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: episweep
        dask.org/component: scheduler
      ports:
        - { name: tcp-comm, port: 8786, targetPort: tcp-comm, protocol: TCP }
        - { name: http-dashboard, port: 8787, targetPort: http-dashboard, protocol: TCP }
  worker:
    replicas: 2
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
      containers:
        - name: worker
          image: registry.example.org/episweep:latest
          # The operator sets the name and the scheduler's address.
          args: [dask, worker, --name, $(DASK_WORKER_NAME), --nthreads, "4", --memory-limit, 8GiB]
          # Only `sweep submit` needs the store's credentials on the workers.
          envFrom:
            - secretRef: { name: episweep-store, optional: true }
          resources:
            requests: { cpu: "4", memory: 8Gi }
            limits: { memory: 8Gi }
