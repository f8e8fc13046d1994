export type { Server, Session, SessionOptions, Statement } from "./api.js";
