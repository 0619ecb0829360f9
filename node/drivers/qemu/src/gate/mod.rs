//! The gate: a process between a guest's network card and QEMU's user network. It passes only the
//! frames that the network setting allows, at no more than the machine's rate, and needs no privilege.
//!
//! QEMU's own `restrict=on` would not do: it drops replies from a published UDP port, and hides the
//! router, without which a guest cannot answer another host.

mod filter;
mod pace;

pub use filter::{Filter, Verdict};
pub use pace::Pace;

use crate::config::{Config, Network};
use parking_lot::Mutex;
use std::{
    io::{self, BufReader, Read, Write},
    net::{Ipv4Addr, Shutdown},
    os::{fd::AsFd, unix::net::UnixStream},
    path::Path,
    time::Instant,
};

/// The largest frame that QEMU's socket network carries.
const MAX_FRAME_BYTES: usize = 4_096 + 65_536;
/// While this file is in the machine's folder, a new gate lets no call out.
pub(crate) const HOLD: &str = "hold";

/// What a gate lets through.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Policy {
    #[arg(long, value_enum)]
    pub network: Network,
    /// The rate in each direction, or 0 for any.
    #[arg(long)]
    pub mbit: u32,
    /// An address of the host's.
    #[arg(long)]
    pub host: Vec<Ipv4Addr>,
    /// Consumers call from private addresses. Elsewhere such a caller is forged, to draw replies
    /// into the provider's network.
    #[arg(long)]
    pub private_callers: bool,
}

impl Policy {
    /// `outside` are the addresses by which consumers reach the host.
    pub(crate) fn of(config: &Config, outside: &[Ipv4Addr]) -> Self {
        let interfaces = nix::ifaddrs::getifaddrs().into_iter().flatten();
        let own =
            interfaces.filter_map(|interface| Some(interface.address?.as_sockaddr_in()?.ip()));
        Self {
            network: config.network,
            mbit: config.limits.network_mbit,
            private_callers: !outside.iter().all(|address| filter::is_public(*address)),
            host: own
                .chain(outside.to_vec())
                .filter(|address| filter::is_public(*address))
                .collect(),
        }
    }

    pub(crate) fn arguments(&self) -> Vec<String> {
        let network = format!("--network={:?}", self.network).to_lowercase();
        let hosts = self.host.iter().map(|address| format!("--host={address}"));
        let callers = self.private_callers.then(|| "--private-callers".into());
        [network, format!("--mbit={}", self.mbit)].into_iter().chain(hosts).chain(callers).collect()
    }
}

/// Each frame follows its length.
fn send(mut socket: &UnixStream, frame: &[u8]) -> io::Result<()> {
    socket.write_all(&[&(frame.len() as u32).to_be_bytes(), frame].concat())
}

/// Hands each frame of a socket to `take`, at the pace, until the socket closes.
fn relay(
    socket: &UnixStream,
    mut pace: Pace,
    mut take: impl FnMut(&[u8], Instant) -> io::Result<()>,
) -> io::Result<()> {
    let (mut reader, mut length) = (BufReader::with_capacity(1 << 16, socket), [0; 4]);
    let mut buffer = vec![0; MAX_FRAME_BYTES];
    loop {
        reader.read_exact(&mut length)?;
        let frame = buffer.get_mut(..u32::from_be_bytes(length) as usize);
        let frame = frame.ok_or(io::ErrorKind::InvalidData)?;
        reader.read_exact(frame)?;
        let now = Instant::now();
        std::thread::sleep(pace.charge(frame.len(), now));
        take(frame, now)?;
    }
}

/// Runs until QEMU ends. Standard input is the guest's side, and standard output the world's.
pub fn run(policy: &Policy) -> io::Result<()> {
    let guest = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let world = UnixStream::from(io::stdout().as_fd().try_clone_to_owned()?);
    let (filter, to_guest) = (Mutex::new(Filter::new(policy.clone())), Mutex::new(&guest));
    filter.lock().holding = true;
    let pace = || Pace::new(policy.mbit, Instant::now());
    // Either direction's end ends the other, so that a gate is never half there.
    let close = |_| [&guest, &world].map(|socket| socket.shutdown(Shutdown::Both).is_ok());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            close(relay(&world, pace(), |frame, now| {
                filter.lock().note_incoming(frame, now);
                send(&to_guest.lock(), frame)
            }))
        });
        close(relay(&guest, pace(), |frame, now| {
            let mut filter = filter.lock();
            filter.holding = filter.holding && Path::new(HOLD).exists();
            let verdict = filter.judge(frame, now);
            drop(filter);
            match verdict {
                Verdict::Pass => send(&world, frame),
                Verdict::Refuse(reset) => send(&to_guest.lock(), &reset),
                Verdict::Drop => Ok(()),
            }
        }));
    });
    Ok(())
}
