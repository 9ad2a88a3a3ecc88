# Build with: make image

# An image with no shell cannot run mkdir, so the folders come from a stage of their own.
FROM scratch AS folders
WORKDIR /folders/data
WORKDIR /folders/tmp

FROM scratch
COPY --from=folders --chown=65532:65532 /folders /
COPY redoubt /usr/bin/redoubt
USER 65532:65532
ENV REDOUBT_DIR=/data REDOUBT_HOST=0.0.0.0
VOLUME /data
# MySQL read-write, MySQL read-only, gRPC, gossip, HTTP.
EXPOSE 3306 3307 3308 3309 3309/udp 3310
HEALTHCHECK --interval=5s --timeout=3s --start-period=60s CMD ["redoubt", "health", "ready"]
ENTRYPOINT ["redoubt"]
CMD ["serve"]
