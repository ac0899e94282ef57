SELECT freqlite_version() GLOB '[0-9]*.[0-9]*.[0-9]*';
> 1

-- Each connection has a setting of its own; the process follows the largest.
SELECT freqlite_cache_size();
= SELECT 128 << 20;
SELECT freqlite_cache_size(4096);
> 4096
.use other
SELECT freqlite_cache_size();
> 134217728
.use main
SELECT freqlite_cache_size();
> 4096
.reopen
SELECT freqlite_cache_size();
> 134217728

-- Node binds every number as a REAL.
SELECT freqlite_cache_size(50e6);
> 50000000
SELECT freqlite_cache_size(0.5);
! expected a number of bytes
SELECT freqlite_cache_size(-1);
! expected a number of bytes
SELECT freqlite_cache_size('much');
! expected a number of bytes

.use foreign plain
SELECT freqlite_version();
! no such function
