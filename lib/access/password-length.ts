export const SHORTEST_PASSWORD = 10;
export const LONGEST_PASSWORD = 256;
export const PASSWORD_HINT = `At least ${SHORTEST_PASSWORD} characters.`;
