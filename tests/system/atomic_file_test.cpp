#include <hybridscan/detail/atomic_file.hpp>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <filesystem>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace atomic_file_test {

namespace fs = std::filesystem;
using hs::detail::write_atomically;

std::string waiting_in(int descriptor) {
  std::array<char, 100> bytes{};
  const auto count = ::read(descriptor, bytes.data(), bytes.size());
  ::close(descriptor);
  return {bytes.data(), static_cast<std::size_t>(count < 0 ? 0 : count)};
}

TEST_CASE("a link stays, and the file at its end is written", "[system]") {
  const Scratch scratch;
  fs::create_directory(scratch / "store");
  if (GENERATE(true, false)) {
    scratch.write("store/real", "old");
  }
  fs::create_symlink("real", scratch / "store/near");
  fs::create_symlink("store/near", scratch / "far");
  write_atomically(scratch / "far", "new");
  CHECK(fs::is_symlink(scratch / "far"));
  CHECK(contents(scratch / "store/real") == "new");

  fs::create_symlink("loop", scratch / "loop");
  CHECK_HAS(error_of<std::system_error>([&] { write_atomically(scratch / "loop", ""); }), "cannot write");
}

TEST_CASE("a replaced file keeps its permissions, even while it is written", "[system]") {
  const Scratch scratch;
  const auto mode = static_cast<fs::perms>(GENERATE(0600, 0664));
  fs::permissions(scratch.write("file", "old"), mode);
  hs::detail::AtomicFile file(scratch / "file");
  file.write("new");
  CHECK(fs::status(scratch / "file.partial").permissions() == mode);
  CHECK(contents(scratch / "file") == "old");
  file.commit();
  CHECK(fs::status(scratch / "file").permissions() == mode);
  CHECK(contents(scratch / "file") == "new");
}

#ifdef __linux__
/// In Linux's form: the owner and user 1234 may read and write, and the group may not.
std::string access_list() {
  constexpr std::array<std::uint32_t, 11> words{2,          0x60001, 0xFFFFFFFF, 0x60002, 1234,      0x4,
                                                0xFFFFFFFF, 0x60010, 0xFFFFFFFF, 0x20,    0xFFFFFFFF};
  return {reinterpret_cast<const char*>(words.data()), sizeof words};
}

TEST_CASE("a replaced file keeps its ACL, and gets none from its folder", "[system]") {
  const Scratch scratch;
  const std::string list = access_list();
  const auto list_of = [](const std::string& file) {
    std::string found(100, '\0');
    const auto size = ::getxattr(file.c_str(), "system.posix_acl_access", found.data(), found.size());
    return found.substr(0, size < 0 ? 0 : static_cast<std::size_t>(size));
  };
  const std::string without = scratch.write("without", "old");
  const std::string with = scratch.write("with", "old");
  if (::setxattr(with.c_str(), "system.posix_acl_access", list.data(), list.size(), 0) != 0) {
    WARN("this file system has no ACLs");
    return;
  }
  write_atomically(with, "new");
  CHECK(list_of(with) == list);
  REQUIRE(::setxattr((scratch / "").c_str(), "system.posix_acl_default", list.data(), list.size(), 0) == 0);
  write_atomically(without, "new");
  CHECK(list_of(without).empty());
}
#endif

TEST_CASE("a pipe or an open descriptor is written as it stands", "[system]") {
  const Scratch scratch;
  SECTION("a FIFO") {
    REQUIRE(::mkfifo((scratch / "fifo").c_str(), 0600) == 0);
    const int reader = ::open((scratch / "fifo").c_str(), O_RDONLY | O_NONBLOCK);
    write_atomically(scratch / "fifo", "new");
    CHECK(waiting_in(reader) == "new");
    CHECK(fs::is_fifo(scratch / "fifo"));
  }
  SECTION("a shell's >(...)") {
    std::array<int, 2> ends{};
    REQUIRE(::pipe(ends.data()) == 0);
    write_atomically("/dev/fd/" + std::to_string(ends[1]), "new");
    ::close(ends[1]);
    CHECK(waiting_in(ends[0]) == "new");
  }
  SECTION("a shell's >>") {
    const int log = ::open(scratch.write("log", "old ").c_str(), O_WRONLY | O_APPEND);
    write_atomically("/dev/fd/" + std::to_string(log), "new");
    ::close(log);
    CHECK(contents(scratch / "log") == "old new");
  }
}

}  // namespace atomic_file_test
