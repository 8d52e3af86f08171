import { randomUUID } from "node:crypto";
import { z } from "zod";
import { choice, filledText, hasNoRepeats, list, password, record, username } from "../arguments/schemas";
import { userKey } from "../fdm/user-names";
import { checkAccess, type Verified } from "../operations/check-access";
import { ROLES } from "../protocol";
import { privateState } from "./shared/private-state";
import type { Resource } from "./shared/resource";

const user = record({ username, password, role: choice(...ROLES).optional() });

const accessCheck: Resource<{ deploy: string; users: z.infer<typeof user>[] }, { deployRevision: string }> = {
  title: "access check",
  inputs: {
    deploy: filledText,
    users: list(user)
      .min(1, "must name at least one user")
      .refine((users) => hasNoRepeats(users.map(({ username }) => userKey(username))), "must not name a user twice"),
  },
  explained: ["deploy"],
  state: privateState(z.object({ deployRevision: z.string() }), { deployRevision: "round" }),

  async check({ ledger }, { users = [] }) {
    ledger.accounts.noteCheckedUsers(users);
  },

  async diff({ metadata, report }, { state }, { changed }) {
    if (metadata.round === state.deployRevision && !changed.has("users")) return "same";
    report.info(`Checks the logins again ${changed.has("users") ? "for the changed users" : "after a deployment"}.`);
    return "update";
  },

  async apply(call, { inputs, changed }, prior) {
    const { device, ledger, metadata } = call;
    const id = prior?.id ?? randomUUID();
    const deployRevision = metadata.round ?? "";
    const isDue = changed.has("users") || deployRevision !== prior?.state.deployRevision;
    try {
      const verified = isDue
        ? await device.takeTurn(call, (turn) => checkAccess(turn, inputs.users))
        : (prior?.outputs.verified as Verified[]);
      return { id, outputs: { verified }, state: { deployRevision } };
    } catch (error) {
      // Only a resource that fails can tell the next run what is rolled back, so a new one is saved all the same.
      if (ledger.edits.length === 0) throw error;
      return { id, outputs: { verified: [] }, state: { deployRevision: "" }, failure: error as Error };
    }
  },
};

export default accessCheck;
