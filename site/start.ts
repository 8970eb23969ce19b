import { serve } from "./server.js";

const USUAL_PORT = 4173;

const { origin } = await serve(USUAL_PORT).catch(() => serve(0));
console.log(`The manual is at ${origin}/ and the playground at ${origin}/playground.html. Ctrl+C stops the server.`);
