// Where nobody knows how a real firewall behaves, the simulator has a switch. A stack works with each answer.
import { type Behaviour, DEFAULT_BEHAVIOUR } from "../../simulator";
import { failure, fresh } from "../support/direct-stack";
import { aaa, servers } from "../support/programs";
import { ADMIN_USER, membersOf, once, RO_USER, runningAaa, sourceOf } from "../support/site";

const OTHER_ANSWERS: { [Switch in keyof Behaviour]?: Behaviour[Switch][] } = {
  absentKey: ["keep", "clear"],
  mask: ["*****"],
  enforceKeyRule: [false],
  aaaTakesEffect: ["save"],
  tokensSurviveAaaChange: [false],
  referencedDeleteStatus: [400],
  usersBlockGroupDelete: [true],
  usersArePending: [false],
  parallelWritesFail: [false],
  lockedDuringDeployment: [true],
  deployWhileRunning: ["queue", "same-job"],
  namesCollideLoosely: [false],
  newerFields: [{ requireMessageAuthenticator: true }],
  sshUseLocal: [["BEFORE"]],
  runningState: ["VALIDATING"],
  standbyWriteStatus: [403],
  camelCaseTypes: [true],
  maxLimit: [1],
  lockoutScope: ["device"],
  secondLoginRevokes: [false],
  expiredTokenStatus: [408],
  testUses: ["reference"],
  failedTestStatus: [422],
  memberOrder: ["set"],
  refuseStaleReferences: [true],
  memberEditChangesGroup: [true],
  readOnlyRole: ["ROLE_RO"],
  failedDeploymentKeepsPending: [false],
  missingPutStatus: [422],
  staleVersionCode: ["invalidVersion"],
  undoneEditStaysPending: [false],
  oldMissingPathStatus: [404],
  oldVersionListStatus: [404],
  respells: [true],
  testIsBlind: [true],
  cutOffJobEnds: [true],
  unknownFields: ["refuse"],
  auditOrder: ["newest-first"],
  auditFilter: ["ignored", "refused"],
  auditHasApiLogins: [false],
  deploymentName: ["refused"],
  afterFallsBack: [false],
  userNameCase: ["lower"],
  pendingDetails: ["paths", "maps", "none"],
  readOnlySeesOperations: [true],
};

const single = Object.entries(OTHER_ANSWERS).flatMap(([name, answers]) =>
  answers.map((answer) => ({ [name]: answer })),
);
const allAtOnce = Object.assign({}, ...single);

test("every switch of the simulator has another answer here", () => {
  // No stack changes the local admin's password. admin-password.test.ts tries those switches.
  const switches = Object.keys(DEFAULT_BEHAVIOUR).filter((name) => !name.startsWith("adminPassword"));
  expect(Object.keys(OTHER_ANSWERS).sort()).toEqual(switches.sort());
});

test.each([{}, ...single, allAtOnce])("the lifecycle passes with %j", async (behaviour) => {
  const { device, stack } = await fresh({ behaviour, deploymentMs: 10 });
  const initial = runningAaa(device);
  const users = [{ ...RO_USER, role: "read-only" }];
  // A test that was asked for always counts, so a blind one would stop the run.
  const testUser = device.behaviour.testIsBlind ? undefined : ADMIN_USER;
  await stack.up(aaa({ servers: servers(3, { testUser }), ssh: {}, users }));

  device.edit("s1", { timeout: 99 });
  device.startJob({ durationMs: 20 });
  once(device, /^PUT .*groups/, () => device.edit("group", { enableDynamicAuthorization: true }));
  once(device, /^PUT .*aaasettings/, () => "expire-token");
  // The edit by hand has made the key unknown. Behind a blind test, overwriting it takes the documented option.
  const deploy = { rollback: !device.behaviour.testIsBlind };
  // Without a fallback, "AFTER" would shut the provider's own account out, and is taken back.
  const useLocal = device.behaviour.afterFallsBack ? "AFTER" : "BEFORE";
  const next = aaa({ servers: servers(2), members: ["s2", "s1"], https: { useLocal }, users, deploy });
  await stack.up(next);
  expect(device.running("s1")).toMatchObject({ timeout: 10, serverSecretKey: "sample-radius-key" });
  expect([membersOf(device, "group").sort(), sourceOf(device, "SSH")]).toEqual([["s1", "s2"], "LocalIdentitySource"]);
  expect(await stack.preview(next)).toEqual({});

  device.remove(RO_USER.username);
  // Without details, nothing shows that the deleted user was not a local one, so its removal counts as foreign.
  if (device.behaviour.pendingDetails === "none") device.deploy();
  await stack.destroy();
  expect([runningAaa(device), device.pending, device.logins]).toEqual([initial, [], []]);
});

test("a useLocal that SSH does not take is shown in the device's words", async () => {
  const { stack } = await fresh({ behaviour: { sshUseLocal: ["BEFORE"] } });
  expect(await failure(stack.up(aaa({ ssh: { useLocal: "AFTER" } })))).toMatch(
    /SSH AAA setting .*useLocal must be BEFORE/,
  );
});

test.each([404, 422] as const)(
  "an object that vanishes before its PUT (%i) is created by the next run",
  async (missingPutStatus) => {
    const { device, stack } = await fresh({ behaviour: { missingPutStatus } });
    const program = (timeout: number) => aaa({ servers: { s1: {}, spare: { timeout } }, members: ["s1"] });
    await stack.up(program(1));
    once(device, /^PUT/, () => device.remove("spare"));
    expect(await failure(stack.up(program(2)))).toMatch(/Someone deleted it/);
    await stack.up(program(2));
    expect([device.running("spare")!.timeout, device.pending]).toEqual([2, []]);
  },
);
