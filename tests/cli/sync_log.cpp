// Preloaded, this tells standard error of each rename, and of each sync of a folder with that folder's inode.
#include <dlfcn.h>
#include <sys/stat.h>
#include <unistd.h>

#include <string>

namespace {

void tell(const std::string& line) { [[maybe_unused]] const auto written = ::write(2, line.data(), line.size()); }

template <class Function>
Function* next_named(const char* name) {
  return reinterpret_cast<Function*>(::dlsym(RTLD_NEXT, name));
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved
extern "C" int rename(const char* from, const char* to) noexcept {
  tell("renamed\n");
  return next_named<int(const char*, const char*)>("rename")(from, to);
}

extern "C" int fsync(int descriptor) {
  if (struct ::stat file{}; ::fstat(descriptor, &file) == 0 && S_ISDIR(file.st_mode)) {
    tell("synced " + std::to_string(file.st_ino) + "\n");
  }
  return next_named<int(int)>("fsync")(descriptor);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
