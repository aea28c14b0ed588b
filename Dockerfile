# One image serves every container of docker-compose.yml. The layers go from the rarely changed to the often.
ARG BASE_IMAGE=debian:bookworm-slim
FROM ${BASE_IMAGE}
ENV PATH=/opt/maom/venv/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    NUMBA_CACHE_DIR=/var/cache/maom/kernels PYTHONPYCACHEPREFIX=/var/cache/maom/python PYTHONUNBUFFERED=1

# The dependencies, and the project with no sources in it yet. The key that Prosody's package makes is removed.
# Prosody needs no lua-unbound here, but prints thirteen lines at each start without it.
# Only ARM lacks SPADE after the first pip command: see pyproject.toml.
COPY pyproject.toml /opt/maom/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends python3 python3-venv prosody lua5.4 lua-unbound \
    && rm -rf /var/lib/apt/lists/* /etc/prosody/certs/* /etc/ssl/private/* \
    && useradd --uid 10001 --create-home maom \
    && install -d -o maom -g maom /society /society/server /society/members /society/users /results /inspector \
    && cd /opt/maom && touch README.md \
    && for package in app core config agents inspector examples; do mkdir $package && touch $package/__init__.py; done \
    && python3 -m venv venv \
    && pip install --no-cache-dir --no-compile --prefer-binary --editable ".[xlsx]" \
    && pip install --no-cache-dir --no-compile --no-deps "$(grep -o 'spade==[0-9.]*' pyproject.toml)" \
    && rm -rf /var/cache/maom

# The kernels, compiled for this machine's processor. A type that is left out is compiled when first needed.
# Any user can load them, even from a read-only file system.
# Python's bytecode goes by the sources' times, and Docker's cache does not, so those are fixed.
ARG KERNEL_TYPES="int16 float32 int32 float64 int64 sparse coloring auction"
COPY core /opt/maom/core
RUN find /opt/maom/core -name '*.py' -exec touch -d 2000-01-01 {} + \
    && chmod -R a+rX /opt/maom/core \
    && python -m maom.core.precompile ${KERNEL_TYPES} \
    && chown -R maom /var/cache/maom

# The imports leave bytecode behind, so that containers start sooner.
COPY . /opt/maom
RUN cd /opt/maom && find core -name '*.py' -exec touch -d 2000-01-01 {} + \
    && chmod -R a+rX app core config agents inspector examples \
    && setpriv --reuid maom --regid maom --clear-groups sh -c \
        'maom --help >/dev/null && python -c "import maom.deployment.commands, maom.deployment.init, maom.web.society"'

USER maom
ENTRYPOINT ["sh", "/opt/maom/config/entrypoint.sh"]
