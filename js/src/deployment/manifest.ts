// What a deployment takes from `manifest/`, which the Compose reader shares.

export { checkManifest, parseManifest } from '../manifest/check.ts';
export { type Manifest, MAX_BYTES, MAX_SERVICES, publishedPorts, type Service } from '../manifest/form.ts';
export { manifestToJson } from '../manifest/json.ts';
export { isName, label } from '../manifest/names.ts';
export { checkFit, roundedUp, type Size, sizeOf, sizeOfService } from '../manifest/size.ts';
