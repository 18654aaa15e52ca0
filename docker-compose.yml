# Run the `er` study on a scheduler and two workers, into results/er.zarr and results/er.png:
#   docker compose up --build --exit-code-from sweep
# Without --exit-code-from, the cluster and JupyterLab stay up. See docs/clusters.md.

x-image: &image
  build:
    context: .
    dockerfile: cluster/Dockerfile
    args:
      BASE_IMAGE: ${BASE_IMAGE:-docker.io/library/python:3.11-slim-bookworm}
  init: true

# Root only until the entry point has become the owner of the results folder.
x-writer: &writer
  <<: *image
  user: "0:0"
  entrypoint: [as-owner]
  volumes:
    - ${RESULTS:-./results}:/study/results
    - ./notebooks:/study/notebooks:ro
  depends_on:
    scheduler:
      condition: service_healthy

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 5
  start_period: 60s

services:
  scheduler:
    <<: *image
    command: [dask, scheduler, --host, scheduler, --dashboard-address, "scheduler:8787"]
    ports:
      - 127.0.0.1:${SCHEDULER_PORT:-8786}:8786
      - 127.0.0.1:${DASHBOARD_PORT:-8787}:8787
    healthcheck:
      <<: *health
      test: python -c "import urllib.request as web; web.urlopen('http://scheduler:8787/health')"

  worker:
    <<: *writer
    command: [dask, worker, "tcp://scheduler:8786", --dashboard-address, "127.0.0.1:8788"]
    deploy:
      replicas: ${WORKERS:-2}
    healthcheck:
      <<: *health
      test: python -c "import urllib.request as web; web.urlopen('http://127.0.0.1:8788/health')"

  sweep:
    <<: *writer
    command:
      - sh
      - -c
      - sweep run er -o er.zarr --scheduler tcp://scheduler:8786 --wait 120
        && sweep plot er.zarr -o er.png
    depends_on:
      worker:
        condition: service_healthy

  lab:
    <<: *writer
    # A rootless engine shows the results' owner as root, which Jupyter must be told to accept.
    command:
      - jupyter
      - lab
      - --ip=0.0.0.0
      - --no-browser
      - --allow-root
      - --ServerApp.root_dir=/study
      - --LabApp.extension_manager=readonly
    environment:
      # Left empty, Jupyter draws a token at each start and prints it in its log.
      JUPYTER_TOKEN: ${JUPYTER_TOKEN:-}
      DASK_SCHEDULER_ADDRESS: tcp://scheduler:8786
    volumes:
      - ${RESULTS:-./results}:/study/results
      - ./notebooks:/study/notebooks
    ports:
      - 127.0.0.1:${LAB_PORT:-8888}:8888
    healthcheck:
      <<: *health
      test: python -c "import urllib.request as web; web.urlopen('http://127.0.0.1:8888/api')"
