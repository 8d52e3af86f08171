import type { LookUp } from "../run/resource";

const deviceInfo: LookUp = {
  title: "device information",
  lookUp: async ({ device }) => ({
    result: { ...(await device.info()), haState: (await device.firewall.reachable()).haState },
  }),
};

export default deviceInfo;
