// Take inversify's classes from here. The build bundles them, as Node needs 0.2 s to load their 250 modules.
export { Container, ContainerModule, type ServiceIdentifier } from "inversify";
