AC_PREREQ([2.69])
AC_INIT([Pavior], [0.1.0], [], [pavior])
AC_CONFIG_SRCDIR([src/cli/main.c])
AC_CONFIG_AUX_DIR([.autotools])
AM_INIT_AUTOMAKE([foreign subdir-objects no-dist-gzip dist-xz tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])
AC_CANONICAL_HOST

# CC and MPIEXEC win. Debian's MPICH wrappers come before the plain names, which other packages can
# switch to Open MPI.
AC_PROG_CC([mpicc.mpich mpicc cc gcc])
: "${ARFLAGS=cr}"
AM_PROG_AR
AC_SUBST([ARFLAGS])
AC_PROG_RANLIB
PKG_PROG_PKG_CONFIG

# Autoconf's probes are not free of warnings, so they must not see a -Werror.
pv_cflags=$CFLAGS
CFLAGS="$CFLAGS -Wno-error"

AC_SEARCH_LIBS([fesetround], [m], [], [AC_MSG_ERROR([the C library has no fesetround])])
AC_SEARCH_LIBS([fma], [m])
AC_SEARCH_LIBS([pthread_create], [pthread], [], [AC_MSG_ERROR([POSIX threads are missing])])

dnl PV_FLAGS_WORK(flags, if so, if not)
AC_DEFUN([PV_FLAGS_WORK], [
  AC_MSG_CHECKING([whether $CC takes $1])
  pv_saved=$CFLAGS
  CFLAGS="$CFLAGS $1"
  AC_COMPILE_IFELSE([AC_LANG_SOURCE([[typedef double v __attribute__((vector_size(32)));]])],
                    [pv_works=yes], [pv_works=no])
  CFLAGS=$pv_saved
  AC_MSG_RESULT([$pv_works])
  AS_IF([test $pv_works = yes], [$2], [$3])])

dnl PV_PREFIX_OPTION(name, description): --with-name=DIR adds DIR/include and DIR/lib.
AC_DEFUN([PV_PREFIX_OPTION], [
  AC_ARG_WITH([$1], [AS_HELP_STRING([--with-$1=DIR], [prefix of $2])])
  pv_prefixed=no
  AS_CASE([$with_$1], [''|yes], [], [no], [AC_MSG_ERROR([Pavior needs $2])], [
    test -d "$with_$1" || AC_MSG_ERROR([--with-$1: there is no folder $with_$1])
    pv_prefixed=yes
    CPPFLAGS="-I$with_$1/include $CPPFLAGS"
    for pv_lib in "$with_$1/lib" "$with_$1/lib64"; do
      test -d "$pv_lib" && LDFLAGS="-L$pv_lib -Wl,-rpath,$pv_lib $LDFLAGS"
    done])])

dnl PV_NEED(what, includes, code, message)
AC_DEFUN([PV_NEED], [
  AC_MSG_CHECKING([for $1])
  AC_LINK_IFELSE([AC_LANG_PROGRAM([$2], [$3])], [AC_MSG_RESULT([yes])],
                 [AC_MSG_RESULT([no]); AC_MSG_ERROR([$4])])])

# Arithmetic

PV_FLAGS_WORK([-std=c11 -frounding-math -ffp-contract=off], [],
  [AC_MSG_ERROR([Pavior needs a C11 compiler with GCC's vector types and -frounding-math])])

# The Makefile puts IEEE_FLAGS after all other flags, where they cancel whatever allows the compiler
# to rewrite the arithmetic. Intel's compilers allow that unless they are given -fp-model. To clang,
# -fno-unsafe-math-optimizations is needless, and asks for slow, exact exceptions.
pv_cancelling='-fp-model=precise -fno-fast-math -fno-single-precision-constant'
AC_CHECK_DECL([__clang__], [], [pv_cancelling="$pv_cancelling -fno-unsafe-math-optimizations"])
AS_CASE([$host_cpu], [x86_64], [pv_cancelling="$pv_cancelling -mfpmath=sse -mieee-fp"])
IEEE_FLAGS=
for pv_flag in $pv_cancelling; do
  pv_before=$CFLAGS CFLAGS=
  PV_FLAGS_WORK([-Werror $pv_flag], [IEEE_FLAGS="$IEEE_FLAGS $pv_flag"])
  CFLAGS=$pv_before
done
AC_SUBST([IEEE_FLAGS], ["$IEEE_FLAGS -frounding-math -ffp-contract=off -fno-math-errno"])

# What is left is judged by its behaviour: with the optimiser on, and linked as the program will be.
dnl PV_UNSOUND(what the compiler does)
AC_DEFUN([PV_UNSOUND], [
  AC_MSG_RESULT([no])
  AC_MSG_ERROR([results would be wrong, or differ between machines: with these flags, $CC $1])])
AC_MSG_CHECKING([that $CC keeps the arithmetic of IEEE 754])
pv_before=$CFLAGS pv_ldflags=$LDFLAGS
CFLAGS="-std=c11 -I$srcdir/src $CFLAGS -O2 $IEEE_FLAGS" LDFLAGS="$LDFLAGS -O2 $IEEE_FLAGS"
AC_COMPILE_IFELSE([AC_LANG_SOURCE([[#include "kernel/ieee.h"]])], [], [
  pv_fault=`sed -n 's/.*error.*"the compiler \(.*\)".*/\1/p' conftest.err | sed 1q`
  PV_UNSOUND([${pv_fault:-cannot compile src/kernel/ieee.h: see config.log}])])
# A compiler that heeds the rounding mode cannot know 1/3. This test needs no run, so it judges a
# cross compiler too.
AC_LINK_IFELSE([AC_LANG_PROGRAM([[void folded(void);]],
    [[double one = 1, three = 3, third = one / three; if (__builtin_constant_p(third)) folded();]])],
  [], [PV_UNSOUND([ignores the rounding mode, in spite of -frounding-math])])
AC_RUN_IFELSE([AC_LANG_PROGRAM([[#include <stdio.h>
#include "kernel/ieee.h"]], [[
    const char *fault = pv_ieee_flushes() ? "links code that flushes subnormal numbers to zero"
                                          : pv_ieee_fault();
    FILE *file = fault ? fopen("conftest.fault", "w") : NULL;
    if (file) fputs(fault, file);
    return fault != NULL;]])],
  [AC_MSG_RESULT([yes])],
  [pv_fault=`cat conftest.fault 2>/dev/null`
   PV_UNSOUND([${pv_fault:-builds programs that do not run: see config.log}])],
  [AC_MSG_RESULT([as far as a cross compiler can be tested])])
CFLAGS=$pv_before LDFLAGS=$pv_ldflags

AC_ARG_ENABLE([avx2], [AS_HELP_STRING([--disable-avx2], [leave out the AVX2 kernel])])
AC_ARG_ENABLE([avx512], [AS_HELP_STRING([--disable-avx512], [leave out the AVX-512 kernel])])
avx2=no avx512=no
AC_SUBST([AVX2_CFLAGS], ["-mavx2 -mfma"])
AC_SUBST([AVX512_CFLAGS], ["-mavx512f -mavx512dq -mfma"])
AS_CASE([$host_cpu], [x86_64], [
  AS_IF([test "x$enable_avx2" != xno],
    [PV_FLAGS_WORK([$AVX2_CFLAGS], [avx2=yes; AC_DEFINE([PV_HAVE_AVX2])])])
  AS_IF([test "x$enable_avx512" != xno],
    [PV_FLAGS_WORK([$AVX512_CFLAGS], [avx512=yes; AC_DEFINE([PV_HAVE_AVX512])])])])
AM_CONDITIONAL([AVX2], [test $avx2 = yes])
AM_CONDITIONAL([AVX512], [test $avx512 = yes])

AC_OPENMP
AS_IF([test "x$enable_openmp" = xno || test "x$ac_cv_prog_c_openmp" = xunsupported],
  [AC_MSG_ERROR([Pavior needs OpenMP, which $CC does not offer])])

PV_PREFIX_OPTION([gmp], [GMP])
PV_PREFIX_OPTION([mpfr], [MPFR])
PV_PREFIX_OPTION([mpfi], [MPFI])
LIBS="-lgmp $LIBS"
PV_NEED([GMP], [[#include <gmp.h>]], [[mpz_t z; mpz_init(z);]],
  [GMP is missing: install libgmp-dev, or give --with-gmp=DIR])
LIBS="-lmpfr $LIBS"
PV_NEED([MPFR 4], [[#include <mpfr.h>]], [[mpfr_t x; mpfr_rootn_ui(x, x, 3, MPFR_RNDN);]],
  [MPFR 4.0 or later is missing: install libmpfr-dev, or give --with-mpfr=DIR])
AC_RUN_IFELSE([AC_LANG_PROGRAM([[#include <mpfr.h>]], [[return !mpfr_buildopt_tls_p();]])], [],
  [AC_MSG_ERROR([this MPFR does not load, or is not thread-safe (--enable-thread-safe)])], [:])
LIBS="-lmpfi $LIBS"
PV_NEED([MPFI], [[#include <mpfi.h>]], [[mpfi_t x; mpfi_init(x);]],
  [MPFI is missing: install libmpfi-dev, or give --with-mpfi=DIR])

# MPI, and an HDF5 that was built with it

PV_NEED([MPI 3], [[#include <mpi.h>]], [[MPI_Request r; MPI_Ibarrier(MPI_COMM_WORLD, &r);]],
  [$CC cannot build MPI programs: install libmpich-dev, or give CC=mpicc])
AC_CHECK_DECL([OPEN_MPI], [mpi=openmpi other_mpi='libmpich'], [mpi=mpich other_mpi='libopen-pal'],
  [[#include <mpi.h>]])
AC_ARG_VAR([MPIEXEC], [the launcher of the MPI in use, for the Python package and the tests])
AC_PATH_PROGS([MPIEXEC], [mpiexec.$mpi mpiexec mpirun], [mpiexec])

AC_ARG_VAR([HDF5_CFLAGS], [compiler flags for parallel HDF5, instead of pkg-config's])
AC_ARG_VAR([HDF5_LIBS], [linker flags for parallel HDF5, instead of pkg-config's])
PV_PREFIX_OPTION([hdf5], [parallel HDF5])
AS_IF([test $pv_prefixed = no && test -z "$HDF5_CFLAGS$HDF5_LIBS"], [
  # Debian's name for this MPI's build, unless PKG_CONFIG_PATH offers a site's own.
  packages="hdf5-$mpi hdf5"
  PKG_CONFIG_LIBDIR=/nonexistent $PKG_CONFIG --exists hdf5 2>/dev/null && packages=hdf5
  for package in $packages; do
    $PKG_CONFIG --exists $package 2>/dev/null || continue
    HDF5_CFLAGS=`$PKG_CONFIG --cflags $package`
    HDF5_LIBS=`$PKG_CONFIG --libs $package`
    break
  done])
CPPFLAGS="$CPPFLAGS $HDF5_CFLAGS"
LIBS="${HDF5_LIBS:--lhdf5} $LIBS"
PV_NEED([HDF5 1.10.7], [[#include <hdf5.h>]], [[H5Pset_file_locking(0, 0, 1);]],
  [HDF5 1.10.7 or later is missing, or does not link with $CC: install libhdf5-$mpi-dev, or give --with-hdf5=DIR])
PV_NEED([parallel HDF5], [[#include <hdf5.h>]], [[H5Pset_fapl_mpio(0, MPI_COMM_WORLD, MPI_INFO_NULL);]],
  [this HDF5 is serial: install libhdf5-$mpi-dev, or give --with-hdf5=DIR of a parallel one])

# The C library has iconv. But any of the prefixes above may bring GNU libiconv's header, which
# renames the functions to those of its own library.
AC_MSG_CHECKING([for the library of iconv])
pv_libs=$LIBS
for pv_iconv in '' -liconv missing; do
  AS_IF([test "x$pv_iconv" = xmissing], [
    AC_MSG_RESULT([none])
    AC_MSG_ERROR([the iconv.h that $CC finds has no library: give its folder in LDFLAGS])])
  LIBS="$pv_libs $pv_iconv"
  AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <iconv.h>]], [[iconv_close(iconv_open("", ""));]])], [break])
done
AC_MSG_RESULT([${pv_iconv:-the C library}])

AC_MSG_CHECKING([that HDF5 and $CC use the same MPI])
mixed=no
AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <hdf5.h>]], [[MPI_Init(0, 0); H5open();]])],
  [ldd ./conftest$EXEEXT 2>/dev/null | grep "$other_mpi" >&AS_MESSAGE_LOG_FD && mixed=yes], [mixed=yes])
AS_IF([test $mixed = no], [AC_MSG_RESULT([yes])], [
  AC_MSG_RESULT([no])
  AC_MSG_ERROR([$CC is of $mpi, but this HDF5 was built with another MPI: give the matching CC or --with-hdf5=DIR])])

# A site's static libraries are often not position-independent, and then cannot go into a shared one.
AC_ARG_ENABLE([shared], [AS_HELP_STRING([--disable-shared], [build only the static library])])
shared=no
AS_IF([test "x$enable_shared" != xno], [
  AC_MSG_CHECKING([whether $CC links a shared library with these])
  pv_before=$CFLAGS pv_ldflags=$LDFLAGS
  CFLAGS="$CFLAGS -fPIC $OPENMP_CFLAGS"
  LDFLAGS="$LDFLAGS -shared -Wl,-soname,conftest -Wl,--version-script=$srcdir/src/pavior.map"
  AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <hdf5.h>
#include <mpfi.h>]], [[mpfi_t x; mpfi_init(x); MPI_Init(0, 0); H5open();]])], [shared=yes])
  CFLAGS=$pv_before LDFLAGS=$pv_ldflags
  AC_MSG_RESULT([$shared])
  AS_IF([test "x$enable_shared$shared" = xyesno],
    [AC_MSG_ERROR([$CC cannot link the shared library: see config.log, or give --disable-shared])])])
AM_CONDITIONAL([SHARED], [test $shared = yes])

# What pkg-config adds to -lpavior: always, and with --static.
pv_needed="$OPENMP_CFLAGS $LDFLAGS $LIBS"
AS_IF([test $shared = yes],
  [PUBLIC_LIBS='-Wl,-rpath,${libdir} -lm' PRIVATE_LIBS=$pv_needed],
  [PUBLIC_LIBS=$pv_needed PRIVATE_LIBS=])
AC_SUBST([PUBLIC_LIBS])
AC_SUBST([PRIVATE_LIBS])

# What only the tests and the plots need

PKG_CHECK_MODULES([CMOCKA], [cmocka], [cmocka=yes], [cmocka=no])
AM_CONDITIONAL([CMOCKA], [test $cmocka = yes])
AC_CHECK_HEADER([simde/x86/avx512.h], [simde=$avx2], [simde=no])
AM_CONDITIONAL([SIMDE], [test $simde = yes])

AC_ARG_VAR([SMPICC], [SimGrid's compiler, for the simulated cluster; or no])
AC_CHECK_PROGS([SMPICC], [smpicc])
AM_CONDITIONAL([SIMGRID], [test -n "$SMPICC" && test "x$SMPICC" != xno])

# The first Python that has all that is asked for; or else any, for pavior-plot to use later.
AC_ARG_VAR([PYTHON], [a Python 3 with h5py, NumPy and matplotlib; for the tests also pytest, SymPy and meshio])
AC_MSG_CHECKING([for a Python with h5py and matplotlib])
candidates=${PYTHON:-python3 /usr/bin/python3} PYTHON=
for modules in 'h5py, matplotlib, pytest' 'h5py, matplotlib' 'h5py' 'sys'; do
  for candidate in $candidates; do
    $candidate -c "import $modules" 2>/dev/null && PYTHON=`command -v $candidate` && break 2
  done
done
: "${PYTHON:=/usr/bin/python3}"
AS_CASE([$modules], [*pytest], [pytest=yes], [pytest=no])
AC_MSG_RESULT([$PYTHON, with $modules])
AM_CONDITIONAL([PYTEST], [test $pytest = yes])

# Debian's Python looks in dist-packages under /usr/local, and every other in site-packages.
AC_ARG_VAR([pythondir], [where to install the Python package])
AS_IF([test -z "$pythondir"], [
  test "x$prefix" = xNONE && pv_prefix=$ac_default_prefix || pv_prefix=$prefix
  pythondir=`$PYTHON -c 'import sys
folder = "/lib/python%d.%d/" % sys.version_info@<:@:2@:>@
debian = sys.argv@<:@1@:>@ + folder + "dist-packages" in sys.path
print(folder + ("dist-packages" if debian else "site-packages"))' "$pv_prefix" 2>/dev/null`
  pythondir='${prefix}'${pythondir:-/lib/python3/site-packages}])

CFLAGS=$pv_cflags
AC_CONFIG_FILES([Makefile pavior.pc:src/pavior.pc.in])
AC_OUTPUT

AC_MSG_NOTICE([MPI: $mpi; kernels: portable yes, AVX2 $avx2, AVX-512 $avx512; shared library: $shared])
AC_MSG_NOTICE([tests: unit $cmocka (cmocka), emulated AVX-512 $simde (SIMDe), end to end $pytest (h5py, pytest), simulated ${SMPICC:-no} (SimGrid)])
