import { type Credentials, isLocalAdmin } from "../../../provider/doors/firewall";
import { keyOf } from "../../survey/budget";
import type { Target } from "./targets";
import type { Visitor } from "./unit-visit";

export interface Account extends Visitor {
  /** Whether the stack itself logs in with it. */
  isOwn: boolean;
  /** Whether it is a checked account that needs RADIUS. Only those show that RADIUS login works. */
  provesRadius: boolean;
  wantedRole?: string;
}

/**
 * The stack's own account, the users of its checks, and the test users of the servers that serve HTTPS logins or
 * should. Any other server may have a directory of its own.
 */
export function accountsOf(target: Target, isNever: boolean, liveServerIds: string[] = []): [Account, ...Account[]] {
  const { settings, https, users, servers } = target;
  // The local admin gets in whatever RADIUS does.
  const needsRadius = ({ username }: Credentials): boolean => isNever || !isLocalAdmin(username);
  const { username, password, passwordOrigin } = settings;
  const provesRadius = needsRadius(settings) && !https?.allowLockout;
  const accounts: [Account, ...Account[]] = [{ username, password, passwordOrigin, isOwn: true, provesRadius }];

  const serving = [...liveServerIds, ...(https?.serverIds ?? [])];
  const testUsers = servers.flatMap(({ id, testUser }) => (testUser && serving.includes(id) ? [testUser] : []));
  const checked: Target["users"] = [...users, ...testUsers];
  for (const { role, ...credentials } of checked) {
    const known = accounts.find((it) => keyOf(it) === keyOf(credentials));
    const found = { provesRadius: needsRadius(credentials), wantedRole: known?.wantedRole ?? role };
    if (known) Object.assign(known, found);
    else accounts.push({ ...credentials, isOwn: false, ...found });
  }
  return accounts;
}
