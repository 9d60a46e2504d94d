# Debian 13, since z3-solver's wheel for arm64 needs glibc 2.38. `.ci/wheels` checks every pin against it.
FROM python:3.11-slim-trixie AS build

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE NOTICE.md ./
COPY archive archive
COPY solver solver
COPY kneetree kneetree
COPY app app
COPY examples examples
# constraints.txt pins every dependency, which the linter cannot see.
# hadolint ignore=DL3013
RUN python -m venv /opt/kneetree \
    && /opt/kneetree/bin/pip install --only-binary :all: --constraint constraints.txt ".[postgres]"


FROM python:3.11-slim-trixie

# Some platforms choose the user id themselves, and put it in the group 0.
RUN useradd --uid 10001 --create-home kneetree \
    && install --directory --owner kneetree --group 0 --mode 775 /data /var/cache/kneetree
COPY --from=build /opt/kneetree /opt/kneetree

# numba's cache is for one processor model unless told otherwise, and an image runs on other machines than its builder.
ENV PATH=/opt/kneetree/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    KNEETREE_CACHE=/var/cache/kneetree \
    KNEETREE_DATABASE=sqlite:////data/jobs.db \
    KNEETREE_HOST=0.0.0.0 \
    KNEETREE_PORT=8000
USER 10001
WORKDIR /data

# The kernels are only read from now on, so the root file system may be read-only.
RUN ["python", "-P", "-m", "solver.kernels"]

VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=12s --start-period=20s \
    CMD ["python", "-P", "-m", "app.api.healthcheck"]
ENTRYPOINT ["kneetree"]
CMD ["serve"]
