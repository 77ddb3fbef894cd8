import type { Cpu } from '../standalone/targets.ts';

/** The OpenWrt architectures that each binary runs on. It needs MIPS32 release 2, or ARMv7. */
export const OPENWRT_ARCHITECTURES: Readonly<Record<Cpu, readonly string[]>> = {
  mips: ['mips_24kc', 'mips_4kec'],
  mipsel: ['mipsel_24kc', 'mipsel_24kc_24kf', 'mipsel_74kc'],
  arm: [
    'arm_cortex-a5_vfpv4',
    'arm_cortex-a7',
    'arm_cortex-a7_neon-vfpv4',
    'arm_cortex-a7_vfpv4',
    'arm_cortex-a8_vfpv3',
    'arm_cortex-a9',
    'arm_cortex-a9_neon',
    'arm_cortex-a9_vfpv3-d16',
    'arm_cortex-a15_neon-vfpv4',
  ],
  aarch64: ['aarch64_cortex-a53', 'aarch64_cortex-a72', 'aarch64_cortex-a76', 'aarch64_generic'],
  x86_64: ['x86_64'],
};

export const DEBIAN_ARCHITECTURES: Readonly<Partial<Record<Cpu, string>>> = {
  arm: 'armhf',
  aarch64: 'arm64',
  x86_64: 'amd64',
};
