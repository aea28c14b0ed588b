-- Prosody for one MAOM society. `maom init` fills in the values.

data_path = $data
certificates = $folder
log = { { levels = { min = "warn" }, to = "console" } }

-- Only what agents need: no registration, federation, HTTP or rate limit. With no offline
-- storage, a message to an absent agent bounces at once.
modules_enabled = { "tls", "saslauth", "ping" }
modules_disabled = { "s2s", "s2s_auth_certs", "offline" }
allow_registration = false
authentication = "internal_hashed"

c2s_interfaces = { $listen }
c2s_ports = { $port }
c2s_require_encryption = true
c2s_close_timeout = 1

-- Nagle's algorithm would add 80 ms to the round trip of a batch.
network_settings = { nagle = false }

-- A batch is often tens of kilobytes. Reading it 4 kB at a time keeps the searchers waiting.
network_default_read_size = 65536

-- By default the collector runs almost without a break, which takes a core from the search.
gc = { mode = "incremental", threshold = 200, speed = 200 }

VirtualHost $domain
    ssl = { key = $key, certificate = $certificate }
