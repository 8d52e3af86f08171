import { askPulumi } from "../../cli/project/pulumi";
import { environmentVariables } from "../../cli/project/config";

jest.mock("../../cli/project/pulumi", () => ({ askPulumi: jest.fn() }));

test("an environment that could not be opened is opened again for the next stack, and then no more", async () => {
  let openings = 0;
  jest.mocked(askPulumi).mockImplementation(async (args: string[]) => {
    if (args[0] === "config") return ["net/fleet"];
    if (!args.includes("environmentVariables")) return null;
    if (++openings === 1) throw new Error("Try later.");
    return { FTD_USERNAME: "api" };
  });
  await expect(environmentVariables("fw1", "")).rejects.toThrow("Try later.");
  for (const stack of ["fw2", "fw3"]) expect(await environmentVariables(stack, "")).toEqual({ FTD_USERNAME: "api" });
  expect(openings).toBe(2);
});
