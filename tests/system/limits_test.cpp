#include <hybridscan/detail/parallel.hpp>
#include <hybridscan/detail/system/control_groups.hpp>

#include <filesystem>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace limits_test {

/// A made-up /proc and /sys.
struct Machine {
  void put(const std::string& file, const std::string& text) const {
    std::filesystem::create_directories(std::filesystem::path(root / file).parent_path());
    root.write(file, text + "\n");
  }
  [[nodiscard]] hs::detail::ControlGroups groups() const { return hs::detail::ControlGroups((root / "").c_str()); }

  Scratch root;
};

TEST_CASE("version 2: the tightest limit from the process's group up to the root binds", "[system]") {
  const Machine machine;
  machine.put("proc/self/cgroup", "0::/slurm/job_7/step_0");
  machine.put("proc/self/mountinfo",
              "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw");
  machine.put("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max");
  machine.put("sys/fs/cgroup/slurm/job_7/step_0/cpu.max", "max 100000");
  machine.put("sys/fs/cgroup/slurm/job_8/memory.max", "1000");
  CHECK(std::isinf(machine.groups().bytes()));
  CHECK(std::isinf(machine.groups().cores()));
  machine.put("sys/fs/cgroup/slurm/memory.max", "8000000000");
  machine.put("sys/fs/cgroup/slurm/job_7/memory.max", "2000000000");
  machine.put("sys/fs/cgroup/slurm/cpu.max", "250000 100000");
  CHECK(machine.groups().bytes() == 2e9);
  CHECK(machine.groups().cores() == 2.5);
  machine.put("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "1000000000");
  CHECK(machine.groups().bytes() == 1e9);
  machine.put("sys/fs/cgroup/slurm/job_7/memory.high", "500000000");
  CHECK(machine.groups().bytes() == 5e8);
}

TEST_CASE("version 1: each controller has its own group, of which a container sees only a part", "[system]") {
  const Machine machine;
  const std::string top = GENERATE("/", "/docker/abc");
  const std::string above = top == "/" ? "" : top;
  machine.put("proc/self/cgroup",
              "5:cpuset:/elsewhere\n4:cpu,cpuacct:" + above + "/timed\n3:memory:" + above + "/job/step\n0::/");
  machine.put("proc/self/mountinfo", "31 30 0:27 " + top + " /groups/time rw - cgroup cgroup rw,cpu,cpuacct\n" +
                                         "32 30 0:28 " + top + " /groups/room rw - cgroup cgroup rw,memory");
  machine.put("groups/room/job/step/memory.limit_in_bytes", "9223372036854771712");
  machine.put("groups/room/job/memory.limit_in_bytes", "3000000000");
  machine.put("groups/time/cpu.cfs_quota_us", "-1");
  machine.put("groups/time/cpu.cfs_period_us", "100000");
  machine.put("groups/time/timed/cpu.cfs_quota_us", "25000");
  CHECK(machine.groups().cores() == 0.25);
  machine.put("groups/time/timed/cpu.cfs_period_us", "50000");
  CHECK(machine.groups().bytes() == 3e9);
  CHECK(machine.groups().cores() == 0.5);
}

TEST_CASE("a system without control groups has no limit", "[system]") {
  CHECK(std::isinf(Machine().groups().bytes()));
  CHECK(std::isinf(Machine().groups().cores()));
}

#ifdef CPU_COUNT
TEST_CASE("a process bound to one core starts one thread, unless it asks for more", "[system]") {
  int by_default = 0;
  int asked = 0;
  std::thread([&] {
    ::cpu_set_t one{};
    CPU_SET(::sched_getcpu(), &one);
    ::sched_setaffinity(0, sizeof one, &one);
    by_default = hs::detail::thread_count(0, 100);
    asked = hs::detail::thread_count(3, 100);
  }).join();
  CHECK(by_default == 1);
  CHECK(asked == 3);
}
#endif

}  // namespace limits_test
