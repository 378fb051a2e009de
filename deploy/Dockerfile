# From the top of the checkout:  docker build -f deploy/Dockerfile -t aggpr .
# BASE is any Debian 12 image.
ARG BASE=debian:12-slim

FROM $BASE AS tools
COPY deploy/install-packages deploy/packages/*.txt /packages/
RUN /packages/install-packages /packages/*.txt

FROM tools AS build
COPY . /source
RUN cmake -S /source -B /build && cmake --build /build --parallel "$(nproc)" && \
    cmake --install /build --strip --prefix /usr/local
# The packages of the libraries that the programs link.
RUN objdump -p /usr/local/bin/aggpr* | awk '$1 == "NEEDED" { print "*-linux-*/" $2 }' | \
    xargs dpkg-query --search | cut -d: -f1 | sort -u >/libraries.txt

FROM $BASE AS libraries
COPY --from=build /packages/install-packages /libraries.txt /tmp/
RUN /tmp/install-packages /tmp/libraries.txt && apt-get clean && \
    rm -rf /tmp/* /var/lib/apt/lists/* && \
    groupadd --gid 7470 aggpr && \
    useradd --uid 7470 --gid aggpr --home-dir /var/lib/aggpr --shell /usr/sbin/nologin aggpr && \
    install -d -o aggpr -g aggpr /etc/aggpr /var/lib/aggpr /run/aggpr

FROM libraries
COPY --from=build /usr/local/bin/aggpr* /usr/local/bin/
COPY --from=build /usr/local/share/aggpr /usr/local/share/aggpr
USER 7470:7470
EXPOSE 7470/tcp 7470/udp
HEALTHCHECK --interval=10s --timeout=15s --start-period=60s CMD ["aggprctl", "status"]
CMD ["aggprd", "-c", "/etc/aggpr/aggprd.json"]
