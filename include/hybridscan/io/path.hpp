#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace hybridscan {

/// A file's name as text, which on Windows is UTF-8. A path's own constructor reads it there as Latin-1 under GCC 12.2.
inline std::filesystem::path path_of(std::string_view name) { return std::u8string(name.begin(), name.end()); }

}  // namespace hybridscan
