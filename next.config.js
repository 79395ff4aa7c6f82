// Next.js says how long this file took, in the middle of Nixie's own output, and has no setting against it.
const { log } = console;
console.log = (...parts) => {
  if (typeof parts[0] === "string" && parts[0].includes("Running next.config.js took")) console.log = log;
  else log(...parts);
};

/** @type {import("next").NextConfig} */
export default {
  poweredByHeader: false,
  agentRules: false,
  devIndicators: false,
  images: { unoptimized: true },
  // `npm test` checks the types of the whole project; repeating that would double each build.
  typescript: { ignoreBuildErrors: true },
  // Browsers ask for this whenever a page names no icon, as an error page may not.
  rewrites: async () => [{ source: "/favicon.ico", destination: "/icon.svg" }],
  turbopack: { root: import.meta.dirname },
  experimental: {
    // It speeds up the next build and slows this one, and a build that npm prepares for a package has no next.
    turbopackFileSystemCacheForBuild: process.env.npm_lifecycle_event !== "prepare",
    turbopackSourceMaps: false,
    turbopackInputSourceMaps: false,
    cpus: 1,
    // Loading every route up front would delay the first page.
    preloadEntriesOnStart: false,
  },
};
