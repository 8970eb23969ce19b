import { defineConfig } from "vitest/config";
import { entryPoints } from "./scripts/project.js";

export default defineConfig({
  resolve: {
    alias: [...entryPoints].map(([name, source]) => ({ find: new RegExp(`^${name}$`), replacement: source })),
  },
  test: {
    include: ["test/**/*.test.ts", "examples/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // The servers share the machine's cores with the tests.
    testTimeout: 30_000,
    hookTimeout: 60_000,
  },
});
