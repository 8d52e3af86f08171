name: firewalls
description: RADIUS login, with one stack for each firewall
runtime: yaml

# What each stack's config gives the program. Each key can be a column of the table for "ftd-aaa add".
config:
  radiusServer:
    type: string
    description: The host of the RADIUS server
  radiusKey:
    type: string
    secret: true
    description: The key that the firewall shares with this server
  checkUser:
    type: string
    description: The checked account, a RADIUS account. A change that stops its login is refused or rolled back
  checkPassword:
    type: string
    secret: true
    description: The password of that account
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

resources:
  radius:
    type: ftd-aaa:index:ExternalAaa
    properties:
      # YAML has no loops. For a second server, add a config key above and a line here.
      servers:
        - host: ${radiusServer}
      secretKey: ${radiusKey}
      users:
        - username: ${checkUser}
          password: ${checkPassword}
      adopt: ${adopt}
      useLocal: ${useLocal}
      ssh: ${ssh}
