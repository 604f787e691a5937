FROM python:3.11-slim AS build
RUN python -m venv /opt/tightspan
COPY . /source
RUN /opt/tightspan/bin/pip install --no-cache-dir /source

FROM python:3.11-slim
COPY --from=build /opt/tightspan /opt/tightspan
ENV PATH=/opt/tightspan/bin:$PATH
RUN useradd --create-home --uid 10001 tightspan
USER tightspan
WORKDIR /home/tightspan
# Compile the solver now, so that a new container need not.
RUN python -c "from tightspan.solver import warm_up; warm_up()"
ENTRYPOINT ["tightspan"]
CMD ["worker"]
