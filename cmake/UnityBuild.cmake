# A whole build spends most of its time on the same headers, so by default the files of a folder are
# compiled together, behind a precompiled header. Files whose file-local names would meet go into
# separate units. -DCMAKE_UNITY_BUILD=OFF compiles file by file, which suits editing.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
option(FAULTLINE_WIDE_UNITS "Join the folders of a target too, for a build that is made once" OFF)
mark_as_advanced(FAULTLINE_WIDE_UNITS)

# Sets `code` to the text of `source` without comments, strings and selected members, and `names` to
# what its unnamed namespaces declare. clang-format starts each such declaration in the first column.
function(faultline_read_source source code names)
  file(READ ${source} text)
  string(ASCII 1 end)
  string(REPLACE "\n}  // namespace\n" "\n${end}\n" text "\n${text}")
  string(REGEX REPLACE "//[^\n]*|\"[^\"\n]*\"|(\\.|->)[A-Za-z0-9_]+" " " text "${text}")
  string(REGEX REPLACE "[][;]" "," text "${text}")  # These three have a meaning in CMake's lists.
  string(REGEX MATCHALL "\nnamespace {\n[^${end}]*|\nstatic [^\n]*" local "${text}")

  # Without attributes, template arguments and base classes, a name is followed by one of ( = { ,
  string(REGEX REPLACE "\nnamespace {|,,[a-z_:]+,, |<[^<>\n]*>" "" local "${local}")
  string(REGEX REPLACE "\\(\\*([A-Za-z0-9_]+)\\)" "\\1" local "${local}")  # A pointer to a function.
  string(REGEX REPLACE " final| : " "{" local "${local}")
  string(REGEX MATCHALL "\n[A-Za-z][^\n(={;]*[A-Za-z0-9_] ?[(={,]" declared "${local}")
  list(TRANSFORM declared REPLACE "^.*[^A-Za-z0-9_]([A-Za-z0-9_]+) ?.$" "\\1")
  list(FILTER declared EXCLUDE REGEX "^[A-Z]+_[A-Z_]+$")  # Macros, such as TEST_CASE.
  set(${code} "${text}" PARENT_SCOPE)
  set(${names} ${declared} PARENT_SCOPE)
endfunction()

# Sets `result` to whether `code` holds one of the further arguments as a word.
function(faultline_mentions result code)
  list(JOIN ARGN "|" words)
  set(${result} FALSE PARENT_SCOPE)
  if(ARGN AND code MATCHES "[^A-Za-z0-9_](${words})[^A-Za-z0-9_]")
    set(${result} TRUE PARENT_SCOPE)
  endif()
endfunction()

# Sets `unit` to the first unit of the folder of `source` in which no file mentions the file-local
# names of another. The caller's variables UNIT_code and UNIT_names keep what each unit holds.
function(faultline_choose_unit source unit)
  faultline_read_source(${source} code names)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
  if(FAULTLINE_WIDE_UNITS)
    set(folder wide)
  endif()
  foreach(number RANGE 1 1000)
    string(MAKE_C_IDENTIFIER ${folder}_${number} tried)
    faultline_mentions(uses_theirs "${code}" ${${tried}_names})
    faultline_mentions(they_use_ours "${${tried}_code}" ${names})
    if(NOT uses_theirs AND NOT they_use_ours)
      break()
    endif()
  endforeach()
  set(${tried}_code "${${tried}_code}${code}" PARENT_SCOPE)
  set(${tried}_names ${${tried}_names} ${names} PARENT_SCOPE)
  set(${unit} ${tried} PARENT_SCOPE)
  # An edit can change the answer.
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
endfunction()

function(faultline_unite_target target)
  get_target_property(directory ${target} SOURCE_DIR)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  list(LENGTH sources count)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source BASE_DIRECTORY ${directory} NORMALIZE)
    set(where ${source} TARGET_DIRECTORY ${target})
    get_source_file_property(options ${where} COMPILE_OPTIONS)
    get_source_file_property(definitions ${where} COMPILE_DEFINITIONS)
    if(options OR definitions)
      set_source_files_properties(${where} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
    elseif(count GREATER 1)
      faultline_choose_unit(${source} unit)
      set_source_files_properties(${where} PROPERTIES UNITY_GROUP ${unit})
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD_MODE GROUP
    UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
endfunction()

# Groups the sources of every target in and below `directory`. Call it after they are all defined.
function(faultline_unite_folders directory)
  get_directory_property(targets DIRECTORY ${directory} BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    faultline_unite_target(${target})
  endforeach()
  get_directory_property(children DIRECTORY ${directory} SUBDIRECTORIES)
  foreach(child IN LISTS children)
    faultline_unite_folders(${child})
  endforeach()
endfunction()

# Precompiles the usual standard headers, and any others given, for `target`.
function(faultline_precompile target)
  if(CMAKE_UNITY_BUILD)
    target_precompile_headers(${target} PRIVATE <algorithm> <chrono> <filesystem> <functional>
      <map> <memory> <memory_resource> <mutex> <optional> <span> <string> <vector> ${ARGN})
  endif()
endfunction()

if(CMAKE_UNITY_BUILD)
  # GCC takes an included source for a header, where a file-local type would be a mistake.
  add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>)
endif()
if(CMAKE_UNITY_BUILD AND FAULTLINE_WIDE_UNITS)
  add_compile_options(-Wno-shadow)  # A file now sees the headers of folders that it never uses.
endif()
