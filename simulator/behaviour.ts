/**
 * What public evidence leaves open about FDM, as switches. docs/assumptions.md gives each question and how the
 * provider copes with every answer. A switch can be changed while the simulator runs.
 */
export interface Behaviour {
  /** What a PUT does to the stored key when it sends the mask, null or no key. */
  absentKey: "keep" | "clear" | "store-mask";
  /** What replies show in place of a key. */
  mask: string;
  /** Whether a key's characters are checked. */
  enforceKeyRule: boolean;
  /** When a change of the HTTPS AAA setting begins to govern logins. */
  aaaTakesEffect: "deploy" | "save";
  /** Whether logins outlive that moment. */
  tokensSurviveAaaChange: boolean;
  /** The status of deleting an object that is in use. */
  referencedDeleteStatus: number;
  /** Whether the User objects of a group keep it from being deleted. */
  usersBlockGroupDelete: boolean;
  /** Whether a new User object is listed as a pending change. */
  usersArePending: boolean;
  /** Whether a write that overlaps another fails with 500. */
  parallelWritesFail: boolean;
  /** Whether a write during a deployment gets 423. */
  lockedDuringDeployment: boolean;
  /** What starting a deployment does while one runs. */
  deployWhileRunning: "queue" | "same-job" | "refuse";
  /** Whether names collide across case, and between servers and groups. */
  namesCollideLoosely: boolean;
  /** Fields that a newer release adds to every server and group, with their defaults. */
  newerFields: Record<string, unknown>;
  /** The `useLocal` values that the SSH setting takes with a group. */
  sshUseLocal: string[];
  /** The `state` of a job that has started. */
  runningState: string;
  /** The status of a write on a unit that is not active. */
  standbyWriteStatus: number;
  /** Whether pending items have types such as `EntityCreate` or `entitycreate`. */
  camelCaseTypes: boolean;
  /** The most items that one page holds. */
  maxLimit: number;
  /** Whether three wrong passwords block one account or all. */
  lockoutScope: "account" | "device";
  /** Whether a password login ends the same user's earlier one. */
  secondLoginRevokes: boolean;
  /** The status of a request with an expired token. */
  expiredTokenStatus: 401 | 408;
  /** Whether the identity source test uses the server in its body, or looks the stored one up by id. */
  testUses: "embedded" | "reference";
  /** The HTTP status of a failed identity source test. */
  failedTestStatus: 200 | 422;
  /** Whether a group keeps its members' order, or returns them in an order of its own. */
  memberOrder: "kept" | "set";
  /** Whether a reference with an old `version` is refused. */
  refuseStaleReferences: boolean;
  /** Whether editing a server gives its groups a new version. */
  memberEditChangesGroup: boolean;
  /** The role of a read-only user. */
  readOnlyRole: string;
  /** Whether a failed deployment leaves its changes listed as pending. */
  failedDeploymentKeepsPending: boolean;
  /** The status of a PUT to a missing id. */
  missingPutStatus: 404 | 422;
  /** Which of the two published replies a stale `version` gets. */
  staleVersionCode: "mismatchedVersion" | "invalidVersion";
  /** Whether an edit that was undone stays listed as pending. */
  undoneEditStaysPending: boolean;
  /** The status of a path that does not exist, on a release without a version list. */
  oldMissingPathStatus: 401 | 404;
  /** What such a release answers when asked for that list. With null, it is a missing path like any other. */
  oldVersionListStatus: number | null;
  /** Whether a host is stored in lower case, an IPv6 address in its short form, and text without outer spaces. */
  respells: boolean;
  /** Whether the identity source test takes another route than a login, and so never reaches a server. */
  testIsBlind: boolean;
  /** Whether a job that a reboot cuts off gets an end time. */
  cutOffJobEnds: boolean;
  /** What becomes of a field that the release does not have. */
  unknownFields: "drop" | "refuse";
  /** The order of the audit log. */
  auditOrder: "oldest-first" | "newest-first";
  /** What the audit log makes of a filter. */
  auditFilter: "applied" | "ignored" | "refused";
  /** Whether the audit log notes logins through the API, or only those of people. */
  auditHasApiLogins: boolean;
  /** Whether a deployment may be given a name. */
  deploymentName: "kept" | "refused";
  /** Whether `AFTER` tries the local admin when RADIUS rejects that name, and not only when no server answers. */
  afterFallsBack: boolean;
  /** Whether an external user's name is kept as it was typed. */
  userNameCase: "kept" | "lower";
  /**
   * How a pending item lists its differences: by `fields`, by `paths` into them such as `radiusIdentitySources[0]`, in
   * the further list for `maps` that 7.0 brought, or not at all.
   */
  pendingDetails: "fields" | "paths" | "maps" | "none";
  /** Whether a read-only user may read the pending changes, the deployments and the sessions. */
  readOnlySeesOperations: boolean;
  /** When the local admin's new password begins to hold. */
  adminPasswordTakesEffect: "deploy" | "save";
  /** Whether that moment ends the local admin's logins. */
  adminPasswordEndsLogins: boolean;
  /** Whether the change is listed as pending. */
  adminPasswordIsPending: boolean;
  /** Whether a deployment takes it to the standby. */
  adminPasswordReachesStandby: boolean;
  /** It stands for all rules on a new password. */
  adminPasswordMinLength: number;
  /** The status of a change that is refused. */
  adminPasswordRefusalStatus: number;
  /** Whether another administrator may make the change. */
  adminPasswordSetByOthers: boolean;
}

export const DEFAULT_BEHAVIOUR: Readonly<Behaviour> = {
  absentKey: "store-mask",
  mask: "*********",
  enforceKeyRule: true,
  aaaTakesEffect: "deploy",
  tokensSurviveAaaChange: true,
  referencedDeleteStatus: 422,
  usersBlockGroupDelete: false,
  usersArePending: true,
  parallelWritesFail: true,
  lockedDuringDeployment: false,
  deployWhileRunning: "refuse",
  namesCollideLoosely: true,
  newerFields: {},
  sshUseLocal: ["BEFORE", "AFTER", "NEVER"],
  runningState: "DEPLOYING",
  standbyWriteStatus: 422,
  camelCaseTypes: false,
  maxLimit: 9999,
  lockoutScope: "account",
  secondLoginRevokes: true,
  expiredTokenStatus: 401,
  testUses: "embedded",
  failedTestStatus: 200,
  memberOrder: "kept",
  refuseStaleReferences: false,
  memberEditChangesGroup: false,
  readOnlyRole: "ROLE_READ_ONLY",
  failedDeploymentKeepsPending: true,
  missingPutStatus: 404,
  staleVersionCode: "mismatchedVersion",
  undoneEditStaysPending: true,
  oldMissingPathStatus: 401,
  oldVersionListStatus: null,
  respells: false,
  testIsBlind: false,
  cutOffJobEnds: false,
  unknownFields: "drop",
  auditOrder: "oldest-first",
  auditFilter: "applied",
  auditHasApiLogins: true,
  deploymentName: "kept",
  afterFallsBack: true,
  userNameCase: "kept",
  pendingDetails: "fields",
  readOnlySeesOperations: false,
  adminPasswordTakesEffect: "deploy",
  adminPasswordEndsLogins: true,
  adminPasswordIsPending: true,
  adminPasswordReachesStandby: true,
  adminPasswordMinLength: 8,
  adminPasswordRefusalStatus: 422,
  adminPasswordSetByOthers: false,
};
