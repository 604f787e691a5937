FROM python:3.11-slim AS build
RUN python -m venv /opt/tightspan
COPY . /source
RUN /opt/tightspan/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/tightspan /opt/tightspan
# Left alone, Numba compiles for the processor that builds the image, and every other one compiles again.
# `generic` runs on all of them. Where every host has AVX2, build with --build-arg CPU=x86-64-v3.
ARG CPU=generic
ENV PATH=/opt/tightspan/bin:$PATH
ENV TIGHTSPAN_CACHE_DIR=/opt/tightspan/cache
ENV NUMBA_CPU_NAME=$CPU
ENV NUMBA_CPU_FEATURES=""
# Compile the solver now, so that a new container need not, whichever user it runs as.
RUN python -c "from tightspan.solver import warm_up; warm_up()" && chmod -R a+rX $TIGHTSPAN_CACHE_DIR
RUN useradd --create-home --uid 10001 tightspan
USER tightspan
WORKDIR /home/tightspan
ENTRYPOINT ["tightspan"]
CMD ["worker"]
