SELECT freqlite_version() GLOB '[0-9]*.[0-9]*.[0-9]*';
> 1

-- The cache budget belongs to one connection.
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

SELECT freqlite_cache_size(-1);
! expected a number of bytes
SELECT freqlite_cache_size('much');
! expected a number of bytes

.use foreign plain
SELECT freqlite_version();
! no such function
