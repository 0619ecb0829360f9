// A storage provisioner whose volumes are folders that every server sees. It does not enforce their sizes.

import { chmodSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Api, type Resource, whenAsked } from './api.ts';

/** As in objects.yaml. */
const PROVISIONER = 'tenure.test/folder';
const PROVISIONED_BY = 'pv.kubernetes.io/provisioned-by';
const VOLUMES = '/api/v1/persistentvolumes';

interface Claim extends Resource {
  spec: { volumeName?: string; storageClassName: string; accessModes: string[]; resources: { requests: { storage: string } } };
}

interface Volume extends Resource {
  spec: { persistentVolumeReclaimPolicy: string };
  status: { phase: string };
}

const volumeName = (claim: Claim) => `pvc-${claim.metadata.uid}`;

export function provisionVolumes(api: Api, folder: string): void {
  async function create(claim: Claim): Promise<void> {
    const { metadata, spec } = claim;
    const path = join(folder, volumeName(claim));
    mkdirSync(path, { recursive: true });
    chmodSync(path, 0o777);
    await api.call('POST', VOLUMES, {
      metadata: { name: volumeName(claim), annotations: { [PROVISIONED_BY]: PROVISIONER } },
      spec: {
        claimRef: { namespace: metadata.namespace, name: metadata.name, uid: metadata.uid },
        storageClassName: spec.storageClassName,
        accessModes: spec.accessModes,
        capacity: spec.resources.requests,
        persistentVolumeReclaimPolicy: 'Delete',
        hostPath: { path },
      },
    });
  }

  async function remove({ metadata }: Volume): Promise<void> {
    rmSync(join(folder, metadata.name), { recursive: true, force: true });
    await api.call('DELETE', `${VOLUMES}/${metadata.name}`);
  }

  const changed = whenAsked(async () => {
    const made = new Set(volumes().map(({ metadata }) => metadata.name));
    const wanted = claims().filter((claim) => {
      const ours = claim.metadata.annotations?.['volume.kubernetes.io/storage-provisioner'] === PROVISIONER;
      return ours && !claim.spec.volumeName && !claim.metadata.deletionTimestamp && !made.has(volumeName(claim));
    });
    const released = volumes().filter(({ metadata, spec, status }) => {
      const ours = metadata.annotations?.[PROVISIONED_BY] === PROVISIONER && !metadata.deletionTimestamp;
      return ours && status.phase === 'Released' && spec.persistentVolumeReclaimPolicy === 'Delete';
    });
    await Promise.all([...wanted.map(create), ...released.map(remove)]);
  });
  const claims = api.follow<Claim>('/api/v1/persistentvolumeclaims', changed);
  const volumes = api.follow<Volume>(VOLUMES, changed);
}
