FROM python:3.11.13-slim-bookworm AS build
# Add itur for the ITU rain maps, but do not pass such an image on.
ARG EXTRAS=avro,radar
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY shared shared
COPY services services
RUN python -m venv /opt/metstream \
    && /opt/metstream/bin/pip install --no-cache-dir -c constraints.txt ".[$EXTRAS]"

FROM python:3.11.13-slim-bookworm
COPY --from=build /opt/metstream /opt/metstream
RUN useradd --create-home --uid 10001 metstream
USER 10001
WORKDIR /home/metstream
ENV PATH=/opt/metstream/bin:$PATH
ENTRYPOINT ["metstream"]
CMD ["--help"]
