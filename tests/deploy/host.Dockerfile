# A Debian host that boots with systemd, and has nothing of aggpr's.
ARG BASE
FROM $BASE
RUN apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends systemd jq
# Nothing is started but the journal, so that the machine around it is left alone.
RUN printf '[Unit]\nDefaultDependencies=no\n' >/etc/systemd/system/sysinit.target && \
    rm -r /etc/systemd/system/*.wants /lib/systemd/system/*.wants && \
    mkdir /etc/systemd/system/sysinit.target.wants && \
    ln -s /lib/systemd/system/systemd-journald.service /etc/systemd/system/sysinit.target.wants/ && \
    printf '[Journal]\nReadKMsg=no\nAudit=no\n' >/etc/systemd/journald.conf
ENV container=docker
CMD ["/lib/systemd/systemd", "--unit=multi-user.target"]
