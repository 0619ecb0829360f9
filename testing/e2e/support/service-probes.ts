// What the tests of a service send to their machine, and how they look for a secret or a way through.

import { PUBLIC } from '../../rig/internet.ts';

export const PAGE = 'Served from a rented machine.';
export const [WEB_PORT, ECHO_PORT] = [8080, 7000];

const unit = (name: string, command: string) => `
  - path: /etc/systemd/system/${name}.service
    content: |
      [Service]
      ExecStart=${command}
      [Install]
      WantedBy=multi-user.target`;

/** Holds a secret, starts a web server and a UDP echo, adds the user `deploy`, and tries to put a host key in place. */
export const userData = (secret: string, loginKey: string, hostKey: string): string => `#cloud-config
users:
  - name: deploy
    ssh_authorized_keys: [${JSON.stringify(loginKey)}]
ssh_deletekeys: false
write_files:
  - { path: /etc/ssh/ssh_host_ed25519_key, permissions: '0600', content: ${JSON.stringify(hostKey)} }
  - { path: /etc/service-token, permissions: '0600', content: ${secret} }
  - { path: /srv/www/index.html, content: ${PAGE} }
  - path: /srv/echo.py
    content: |
      import socket
      server = socket.socket(type=socket.SOCK_DGRAM)
      server.bind(('', ${ECHO_PORT}))
      while True:
          message, caller = server.recvfrom(2048)
          server.sendto(message.upper(), caller)${unit('web', `python3 -m http.server --directory /srv/www ${WEB_PORT}`)}${unit('echo', 'python3 /srv/echo.py')}
runcmd:
  - systemctl enable --now web echo
`;

/** The encodings in which `bytes` hold `text`. */
export function encodingsOf(text: string, bytes: Buffer): string[] {
  // Base64 depends on where the text starts, and its first and last groups on what is around it.
  const base64 = [0, 1, 2].map((skip) => Buffer.from(text.slice(skip)).toString('base64').slice(0, -4));
  const hex = Buffer.from(text).toString('hex');
  const forms = { plain: [text], hex: [hex, hex.toUpperCase()], base64 };
  const unwrapped = bytes.toString('latin1').replace(/[\r\n]/g, '');
  return Object.entries(forms).flatMap(([name, spellings]) => (spellings.some((spelling) => unwrapped.includes(spelling)) ? [name] : []));
}

/** Targets are written as the stand-ins print their visits. */
export const tcp = (address: string, port: number): string => `tcp ${address} ${port}`;
export const standInsAt = (address: string): string[] => [tcp(address, 80), `udp ${address} 7`];

/** A line for bash, that prints each target that takes a connection, or answers a datagram. */
export function dial(targets: string[]): string {
  const attempt = 'exec 3<>/dev/$0/$1/$2 && { [ $0 = tcp ] || { echo >&3 && read -n 1 -t 10 <&3; }; } && echo $0 $1 $2';
  return `${targets.map((target) => `timeout 15 bash -c '${attempt}' ${target} 2>/dev/null &`).join(' ')} wait`;
}

/** The same for the small guest, which has no bash. It dials TCP only, and prints `dns` if a name resolves. */
export function dialFromTiny(targets: string[]): string {
  const attempts = targets.map((target) => `timeout 10 nc ${target.replace('tcp ', '')} -e true 2>/dev/null && echo ${target} &`);
  return `${attempts.join(' ')} timeout 10 nslookup -type=a ${PUBLIC.name} 10.0.2.3 2>&1 | grep -q ${PUBLIC.address} && echo dns; wait`;
}

export const sortedLines = (text: string): string[] => text.split('\n').filter(Boolean).sort();
