name: firewalls
description: RADIUS login, with one stack for each firewall
runtime:
  name: python
  options:
    toolchain: pip
    virtualenv: venv

# What each stack's config gives the program. Each key can be a column of the table for "ftd-aaa add".
config:
  radiusServers:
    type: string
    description: The hosts of the RADIUS servers in failover order, separated by commas
  radiusKey:
    type: string
    secret: true
    description: The key that the firewall shares with these servers
  adopt:
    type: boolean
    default: false
    description: Whether to take over a RADIUS login that the firewall already has
  useLocal:
    type: string
    default: BEFORE
    description: When an HTTPS login tries the local admin, BEFORE RADIUS, AFTER it or NEVER
  ssh:
    type: boolean
    default: false
    description: Whether SSH logins go to RADIUS too
