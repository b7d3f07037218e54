# From the repository's root: docker build -f docker/Dockerfile -t besa .

FROM python:3.11-slim-bookworm AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ \
    && rm -rf /var/lib/apt/lists/*
ENV PATH=/opt/besa/venv/bin:$PATH BESA_CACHE_DIR=/opt/besa/cache
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY alembic alembic
COPY app app
COPY data data
COPY stan stan
RUN python -m venv /opt/besa/venv \
    && pip install --no-cache-dir --constraint constraints.txt .
# The final stage has no compiler, and its user does not own the cache.
RUN besa build && chmod -R a+rX /opt/besa

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home --home-dir /var/lib/besa besa
COPY --from=build /opt/besa /opt/besa
ENV PATH=/opt/besa/venv/bin:$PATH \
    BESA_CACHE_DIR=/opt/besa/cache \
    BESA_DATABASE_URL=sqlite:////var/lib/besa/besa.db \
    BESA_HOST=0.0.0.0
USER 10001
WORKDIR /var/lib/besa
VOLUME /var/lib/besa
EXPOSE 8000
ENTRYPOINT ["besa"]
CMD ["serve"]
