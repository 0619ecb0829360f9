use tenure_qemu::cgroup::Group;

const UNIFIED: &str = "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";
const HYBRID: &str = "\
30 24 0:26 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw
31 24 0:27 /box /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct
32 24 0:28 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset
";

#[test]
fn the_group_is_found_where_the_cpu_controller_is() {
    assert_eq!(
        Group::find("0::/system.slice/tenure.service\n", UNIFIED),
        Some(Group::V2("/sys/fs/cgroup/system.slice/tenure.service".into()))
    );
    assert_eq!(
        Group::find("5:cpuset:/\n4:cpu,cpuacct:/box/node\n0::/\n", HYBRID),
        Some(Group::V1("/sys/fs/cgroup/cpu,cpuacct/node".into()))
    );
    assert_eq!(Group::find("4:cpu,cpuacct:/elsewhere\n0::/\n", HYBRID), None);
}
