# One image for the scheduler, the workers, the command and JupyterLab. From the repository's root:
#   docker build -f cluster/Dockerfile -t episweep .
# The base is any Debian-like image with pip and Python 3.11 or newer.
ARG BASE_IMAGE=docker.io/library/python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS base
ENV PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_NO_CACHE_DIR=1 PIP_ROOT_USER_ACTION=ignore

FROM base AS wheel
WORKDIR /source
COPY requirements/build.txt requirements/
RUN pip install --quiet --require-hashes -r requirements/build.txt
COPY . .
RUN pip wheel --quiet --no-deps --no-build-isolation --wheel-dir /dist .

FROM base
COPY requirements/image.txt /opt/episweep/
RUN pip install --quiet --require-hashes -r /opt/episweep/image.txt

# Anybody may write to the home folder, so that the caches work under any `--user`.
RUN useradd --uid 1000 --no-create-home --home-dir /home/sweep --shell /bin/bash sweep \
    && install -d -m 1777 /home/sweep \
    && install -d -o sweep -g sweep /study /study/notebooks /study/results
ENV HOME=/home/sweep USER=sweep NUMBA_CACHE_DIR=/home/sweep/.cache/numba PYTHONUNBUFFERED=1

COPY cluster/as-owner /usr/local/bin/
COPY --from=wheel /dist /opt/episweep/
RUN pip install --quiet --no-deps /opt/episweep/*.whl && chmod 755 /usr/local/bin/as-owner

# A number, because Kubernetes cannot tell from a name that it is not root.
USER 1000:1000
WORKDIR /study/results
CMD ["sweep", "--help"]
