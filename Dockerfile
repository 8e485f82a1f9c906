FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY estimator estimator
COPY migrations migrations
COPY service service
COPY vecurve vecurve
COPY worker worker
RUN python -m venv /opt/vecurve && /opt/vecurve/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 vecurve
COPY --from=build /opt/vecurve /opt/vecurve
ENV PATH=/opt/vecurve/bin:$PATH
USER vecurve
WORKDIR /home/vecurve
EXPOSE 8000
CMD ["vecurve", "--help"]
