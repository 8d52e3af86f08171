import { aaaSetting } from "../access/aaa-setting";

export default aaaSetting("SSH");
