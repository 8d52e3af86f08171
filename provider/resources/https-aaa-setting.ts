import { aaaSetting } from "../access/aaa-setting";

export default aaaSetting("HTTPS");
