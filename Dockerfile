FROM python:3.11-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY . .
# This also builds the front end, with a Node that pip fetches for the build alone.
RUN python -m venv /opt/hearthwatt && /opt/hearthwatt/bin/pip install --constraint requirements.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home --home-dir /data hearthwatt && install -d -m 700 -o hearthwatt /data
COPY --from=build /opt/hearthwatt /opt/hearthwatt
ENV PATH=/opt/hearthwatt/bin:$PATH PYTHONUNBUFFERED=1 HEARTHWATT_DATA_DIR=/data
USER 10001
WORKDIR /tmp
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/health/ready'); exit(c.getresponse().status != 200)"]
CMD ["hearthwatt", "serve", "--host", "0.0.0.0", "--port", "8000"]
