import { randomUUID } from "node:crypto";
import { z } from "zod";
import { type Verified, verifyUsers } from "../access/user-check";
import { choice, filledText, hasNoRepeats, list, password, record, username } from "../arguments/schemas";
import { userKey } from "../fdm/user-names";
import { ROLES } from "../protocol";
import { privateState } from "../run/private-state";
import type { Resource } from "../run/resource";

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

  async check({ device }, { users = [] }) {
    device.run.trials.noteCheckedAccounts(users);
  },

  async diff({ metadata, report }, { state }, { changed }) {
    if (metadata.round === state.deployRevision && !changed.has("users")) return "same";
    report.info(`Checks the logins again ${changed.has("users") ? "for the changed users" : "after a deployment"}.`);
    return "update";
  },

  async apply(call, { inputs, changed }, prior) {
    const { device, metadata } = call;
    const id = prior?.id ?? randomUUID();
    const deployRevision = metadata.round ?? "";
    const isDue = changed.has("users") || deployRevision !== prior?.state.deployRevision;
    try {
      const verified = isDue
        ? await device.exclusively(() => verifyUsers(call, inputs.users))
        : (prior?.outputs.verified as Verified[]);
      return { id, outputs: { verified }, state: { deployRevision } };
    } catch (error) {
      // Only a resource that fails can still tell the next run what was put back.
      const putBack = device.run.edits.putBackObjects();
      if (putBack.length === 0) throw error;
      return {
        id,
        outputs: { verified: [], __putBack: putBack },
        state: { deployRevision: "" },
        failure: error as Error,
      };
    }
  },
};

export default accessCheck;
