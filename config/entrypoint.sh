# Runs maom in a container. An agent takes the number of its Compose replica, so that local-search_2 in the
# logs is local-search-2 on the page. Docker's name server knows that name, and /etc/hosts does not.
case $1 in agent) service=$2 ;; inspect) service=inspector ;; *) service= ;; esac
if [ -n "$service" ] && [ -z "$MAOM_NUMBER" ]; then
    address=$(hostname -i 2>/dev/null | cut -d' ' -f1)
    MAOM_NUMBER=$(timeout 2 getent -s dns hosts "$address" | sed -n "s/^[^ ]* *[^ .]*[-_]${service}[-_]\([0-9]*\)\..*/\1/p")
    export MAOM_NUMBER
fi
exec maom "$@"
