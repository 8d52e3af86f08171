"""The RADIUS login of one firewall. Each stack runs this program with its own config."""

import pulumi
import pulumi_ftd_aaa as ftd

config = pulumi.Config()
hosts = config.require("radiusServers").split(",")

# The checked account, a RADIUS account. A change that stops its login is refused or rolled back.
check_user = config.get("checkUser")
users = None
if check_user:
    users = [ftd.CheckedUserArgs(username=check_user, password=config.require_secret("checkPassword"))]
elif config.get_secret("checkPassword") is not None:
    raise pulumi.RunError("This stack has a checkPassword but no checkUser. Set checkUser, or remove checkPassword.")

ftd.ExternalAaa(
    "radius",
    servers=[ftd.ServerArgs(host=host.strip()) for host in hosts],
    secret_key=config.require_secret("radiusKey"),
    users=users,
    adopt=config.get_bool("adopt"),
    use_local=config.get("useLocal"),
    ssh=config.get_bool("ssh"),
)
