import { readUsers } from "../fdm/users";
import type { LookUp } from "../run/resource";

const users: LookUp = {
  title: "users",
  lookUp: async ({ device }) => ({
    result: (await readUsers(device.reads)).map(({ username, role, source, external }) => ({
      username,
      role,
      source,
      external,
    })),
  }),
};

export default users;
