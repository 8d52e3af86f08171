// A test of the engine or of ftd-aaa starts dozens of short-lived processes, and mostly pays for their start.
// The package's tests do without all this, and so run the same processes as users do.
process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(`${__dirname}/preload.js`)}`;
// With this variable set, Node parses all of its roots before it runs a line.
delete process.env.NODE_EXTRA_CA_CERTS;
process.env.GOGC = "800";
