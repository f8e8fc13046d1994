# What the real servers did. `npm run study` writes this file.
commit on heap:
  figures:
    cleanupRuns: 0
    deadVersions: 140000
    hotShare: 0.0007428571428571429
    indexBytes: 6307840
    latencyP50Us: 184831
    latencyP99Us: 191359
    logBytes: 42186592
    pageReadBytes: 0
    pageRequests: 981235
    pageWriteBytes: 0
    peakDeadVersions: 140000
    spaceInUseBytes: 41631744
    spaceOnDiskBytes: 41631744
    tableBytes: 35282944
    transactions: 7
    transactionsPerSecond: 5.355379134065797
  fingerprint: 1b288d088785
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
commit on undo:
  figures:
    historyLength: 8
    indexBytes: 0
    latencyP50Us: 54047
    latencyP99Us: 65471
    logBytes: 8954493
    pageReadBytes: 0
    pageRequests: 142292
    pageWriteBytes: 0
    peakHistoryLength: 8
    peakUndoBytes: 4833280
    spaceInUseBytes: 21299200
    spaceOnDiskBytes: 32096256
    tableBytes: 16416768
    transactions: 7
    transactionsPerSecond: 18.133352675576187
    undoBytes: 4833280
  fingerprint: 3a522e30e3a5
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
document-edits on heap:
  figures:
    cleanupRuns: 0
    deadVersions: 31
    hotShare: 0.9736408566721582
    indexBytes: 16384
    largeValueBytes: 2949120
    latencyP50Us: 1344
    latencyP99Us: 6355
    logBytes: 3603464
    pageReadBytes: 0
    pageRequests: 19773
    pageWriteBytes: 0
    peakDeadVersions: 52
    spaceInUseBytes: 2637824
    spaceOnDiskBytes: 3055616
    tableBytes: 2973696
    transactions: 607
    transactionsPerSecond: 26.390008942604513
  fingerprint: dd7437b9f505
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
document-edits on undo:
  figures:
    historyLength: 0
    largeValueBytes: 4915200
    latencyP50Us: 1034
    latencyP99Us: 8223
    logBytes: 6155620
    pageReadBytes: 0
    pageRequests: 22488
    pageWriteBytes: 0
    peakHistoryLength: 37
    peakUndoBytes: 540672
    spaceInUseBytes: 4980736
    spaceOnDiskBytes: 17317888
    transactions: 607
    transactionsPerSecond: 26.39070539355585
  fingerprint: 19f93cf9ef71
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
document-views on heap:
  figures:
    cleanupRuns: 0
    deadVersions: 37
    hotShare: 0.9744
    indexBytes: 16384
    largeValueBytes: 1679360
    latencyP50Us: 853
    latencyP99Us: 7855
    logBytes: 140320
    pageReadBytes: 0
    pageRequests: 2597
    pageWriteBytes: 0
    peakDeadVersions: 51
    spaceInUseBytes: 1785856
    spaceOnDiskBytes: 1785856
    tableBytes: 1703936
    transactions: 625
    transactionsPerSecond: 27.17189877880792
  fingerprint: 754e8443b648
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
document-views on undo:
  figures:
    historyLength: 0
    indexBytes: 0
    largeValueBytes: 4915200
    latencyP50Us: 914
    latencyP99Us: 4851
    logBytes: 208858
    pageReadBytes: 0
    pageRequests: 15369
    pageWriteBytes: 0
    peakHistoryLength: 44
    peakUndoBytes: 491520
    spaceInUseBytes: 5013504
    spaceOnDiskBytes: 16220160
    tableBytes: 4964352
    transactions: 625
    transactionsPerSecond: 27.173037599093
  fingerprint: ababfffa3d0d
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
held-queue on heap:
  figures:
    cleanupRuns: 6
    deadVersions: 3000
    indexBytes: 90112
    latencyP50Us: 12287
    latencyP99Us: 108927
    logBytes: 1719432
    pageReadBytes: 8192
    pageRequests: 6422182
    pageWriteBytes: 0
    peakDeadVersions: 3030
    spaceInUseBytes: 647168
    spaceOnDiskBytes: 647168
    tableBytes: 524288
    transactions: 7270
    transactionsPerSecond: 290.7912878930147
  fingerprint: 5915aa50a4b3
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
held-queue on undo:
  figures:
    historyLength: 6005
    indexBytes: 0
    latencyP50Us: 12919
    latencyP99Us: 115071
    logBytes: 1284317
    pageReadBytes: 0
    pageRequests: 108712
    pageWriteBytes: 0
    peakHistoryLength: 6005
    peakUndoBytes: 2113536
    spaceInUseBytes: 2670592
    spaceOnDiskBytes: 4784128
    tableBytes: 507904
    transactions: 7140
    transactionsPerSecond: 285.5903470462698
    undoBytes: 2113536
  fingerprint: 404c67490e19
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
indexed-updates on heap:
  figures:
    cleanupRuns: 1
    deadVersions: 5166
    hotShare: 0
    indexBytes: 3194880
    latencyP50Us: 545
    latencyP99Us: 4467
    logBytes: 7904608
    pageReadBytes: 0
    pageRequests: 224771
    pageWriteBytes: 0
    peakDeadVersions: 7068
    spaceInUseBytes: 6258688
    spaceOnDiskBytes: 6258688
    tableBytes: 3031040
    transactions: 12003
    transactionsPerSecond: 363.71279034525713
  fingerprint: 7c52c3c31188
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
indexed-updates on undo:
  figures:
    historyLength: 0
    indexBytes: 2719744
    latencyP50Us: 529
    latencyP99Us: 4507
    logBytes: 3995975
    pageReadBytes: 0
    pageRequests: 244252
    pageWriteBytes: 0
    peakHistoryLength: 412
    peakUndoBytes: 2080768
    spaceInUseBytes: 5619712
    spaceOnDiskBytes: 19906560
    tableBytes: 2850816
    transactions: 12003
    transactionsPerSecond: 363.70850316421553
  fingerprint: 4c773617bc73
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
io-bound on heap:
  figures:
    backgroundWriteBytes: 142254080
    checkpointWriteBytes: 4931584
    cleanupRuns: 0
    deadVersions: 7095
    evictionWriteBytes: 0
    hotShare: 0.6423190546528803
    indexBytes: 6758400
    latencyP50Us: 574
    latencyP99Us: 6143
    logBytes: 72080272
    pageReadBytes: 194363392
    pageRequests: 164960
    pageWriteBytes: 147185664
    peakDeadVersions: 7105
    spaceInUseBytes: 49881088
    spaceOnDiskBytes: 49881088
    tableBytes: 43081728
    transactions: 26998
    transactionsPerSecond: 385.6830916406911
  fingerprint: 0828555b3a23
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
    checkpoint_timeout: 30s
    shared_buffers: 16MB
io-bound on undo:
  figures:
    doublewriteBytes: 404340736
    historyLength: 0
    indexBytes: 0
    latencyP50Us: 970
    latencyP99Us: 8703
    logBytes: 3762825
    pageReadBytes: 523681792
    pageRequests: 254594
    pageWriteBytes: 818692096
    peakHistoryLength: 217
    tableBytes: 41664512
    transactions: 26998
    transactionsPerSecond: 385.6807390041812
  fingerprint: 1f00060260c4
  server: MariaDB 10.11.19
  settings:
    innodb_buffer_pool_size: 16MB
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
    innodb_lru_scan_depth: "100"
keys on heap:
  figures:
    cleanupRuns: 1
    deadVersions: 0
    indexBytes: 835584
    latencyP50Us: 955
    latencyP99Us: 13255
    logBytes: 1810688
    pageReadBytes: 0
    pageRequests: 77021
    pageWriteBytes: 0
    peakDeadVersions: 0
    spaceInUseBytes: 2523136
    spaceOnDiskBytes: 2523136
    tableBytes: 1556480
    transactions: 3046
    transactionsPerSecond: 169.21899766021124
  fingerprint: 4968c1d0e9bb
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
keys on undo:
  figures:
    historyLength: 0
    indexBytes: 245760
    latencyP50Us: 426
    latencyP99Us: 3685
    logBytes: 1167952
    pageReadBytes: 0
    pageRequests: 74054
    pageWriteBytes: 0
    peakHistoryLength: 214
    peakUndoBytes: 2080768
    spaceInUseBytes: 1851392
    spaceOnDiskBytes: 23576576
    tableBytes: 1409024
    transactions: 3046
    transactionsPerSecond: 169.21116709263882
  fingerprint: 4f23c10db87a
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
long-reader on heap:
  figures:
    cleanupRuns: 7
    deadVersions: 1477
    hotShare: 0.1823069046225863
    indexBytes: 2965504
    latencyP50Us: 602
    latencyP99Us: 85055
    logBytes: 11041064
    pageReadBytes: 0
    pageRequests: 309431
    pageWriteBytes: 0
    peakDeadVersions: 23389
    spaceInUseBytes: 12132352
    spaceOnDiskBytes: 12132352
    tableBytes: 9134080
    transactions: 27345
    transactionsPerSecond: 471.4625502787784
  fingerprint: 779dbed5bbbf
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
long-reader on undo:
  figures:
    historyLength: 0
    indexBytes: 1048576
    latencyP50Us: 637
    latencyP99Us: 15823
    logBytes: 5271571
    pageReadBytes: 0
    pageRequests: 241729
    pageWriteBytes: 0
    peakHistoryLength: 22881
    peakUndoBytes: 8388608
    spaceInUseBytes: 7192576
    spaceOnDiskBytes: 27262976
    tableBytes: 6094848
    transactions: 27345
    transactionsPerSecond: 471.4011303490582
  fingerprint: 43dd47fb3878
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
no-keys on heap:
  figures:
    cleanupRuns: 2
    deadVersions: 0
    indexBytes: 835584
    latencyP50Us: 773
    latencyP99Us: 15607
    logBytes: 1298800
    pageReadBytes: 0
    pageRequests: 25248
    pageWriteBytes: 0
    peakDeadVersions: 0
    spaceInUseBytes: 2523136
    spaceOnDiskBytes: 2523136
    tableBytes: 1556480
    transactions: 3046
    transactionsPerSecond: 169.215284395562
  fingerprint: 406b43a06993
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
no-keys on undo:
  figures:
    historyLength: 0
    indexBytes: 245760
    latencyP50Us: 588
    latencyP99Us: 6611
    logBytes: 1165688
    pageReadBytes: 0
    pageRequests: 58801
    pageWriteBytes: 0
    peakHistoryLength: 206
    peakUndoBytes: 2080768
    spaceInUseBytes: 1851392
    spaceOnDiskBytes: 23576576
    tableBytes: 1409024
    transactions: 3046
    transactionsPerSecond: 169.2152373932565
  fingerprint: 439129ad7cbb
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
no-reader on heap:
  figures:
    cleanupRuns: 0
    deadVersions: 1878
    hotShare: 0.9581626682270333
    indexBytes: 1638400
    latencyP50Us: 469
    latencyP99Us: 5799
    logBytes: 5421176
    pageReadBytes: 0
    pageRequests: 147511
    pageWriteBytes: 0
    peakDeadVersions: 1878
    spaceInUseBytes: 8151040
    spaceOnDiskBytes: 8151040
    tableBytes: 6479872
    transactions: 27344
    transactionsPerSecond: 471.4267690477431
  fingerprint: 37a0a00d6439
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
no-reader on undo:
  figures:
    historyLength: 0
    indexBytes: 1048576
    latencyP50Us: 499
    latencyP99Us: 7479
    logBytes: 5998593
    pageReadBytes: 0
    pageRequests: 307446
    pageWriteBytes: 0
    peakHistoryLength: 510
    peakUndoBytes: 2080768
    spaceInUseBytes: 7192576
    spaceOnDiskBytes: 20955136
    tableBytes: 6094848
    transactions: 27344
    transactionsPerSecond: 471.4439190699893
  fingerprint: 29f759dfec9a
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
parent-updates on heap:
  figures:
    cleanupRuns: 3
    deadVersions: 15
    hotShare: 1
    indexBytes: 638976
    latencyP50Us: 52511
    latencyP99Us: 65375
    logBytes: 667176
    pageReadBytes: 0
    pageRequests: 12880
    pageWriteBytes: 0
    peakDeadVersions: 180
    spaceInUseBytes: 2228224
    spaceOnDiskBytes: 2228224
    tableBytes: 1466368
    transactions: 476
    transactionsPerSecond: 26.43663682436898
  fingerprint: 797c65e5dac7
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
parent-updates on undo:
  figures:
    historyLength: 0
    indexBytes: 49152
    latencyP50Us: 52959
    latencyP99Us: 157311
    logBytes: 255716
    pageReadBytes: 0
    pageRequests: 16803
    pageWriteBytes: 0
    peakHistoryLength: 48
    peakUndoBytes: 933888
    retries: 41
    spaceInUseBytes: 1720320
    spaceOnDiskBytes: 22118400
    tableBytes: 1310720
    transactions: 476
    transactionsPerSecond: 26.440259538920756
    undoBytes: 163840
  fingerprint: 12759db4ae9a
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
queue on heap:
  figures:
    cleanupRuns: 5
    deadVersions: 0
    indexBytes: 16384
    latencyP50Us: 12015
    latencyP99Us: 111615
    logBytes: 1442920
    pageReadBytes: 8192
    pageRequests: 55100
    pageWriteBytes: 0
    peakDeadVersions: 768
    spaceInUseBytes: 32768
    spaceOnDiskBytes: 32768
    tableBytes: 0
    transactions: 7185
    transactionsPerSecond: 287.3785385707395
  fingerprint: 11dec90e37da
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
queue on undo:
  figures:
    historyLength: 0
    latencyP50Us: 12223
    latencyP99Us: 109375
    logBytes: 2667536
    pageReadBytes: 0
    pageRequests: 79677
    pageWriteBytes: 0
    peakHistoryLength: 352
    peakUndoBytes: 2080768
    spaceInUseBytes: 65536
    spaceOnDiskBytes: 4325376
    transactions: 7252
    transactionsPerSecond: 290.06079797517407
  fingerprint: 045f057f63de
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
rollback on heap:
  figures:
    cleanupRuns: 0
    deadVersions: 140000
    hotShare: 0
    indexBytes: 6307840
    latencyP50Us: 120319
    latencyP99Us: 128063
    logBytes: 42211880
    pageReadBytes: 0
    pageRequests: 981761
    pageWriteBytes: 0
    peakDeadVersions: 140000
    spaceInUseBytes: 41639936
    spaceOnDiskBytes: 41639936
    tableBytes: 35291136
    transactions: 7
    transactionsPerSecond: 8.299493138097638
  fingerprint: 88144c42d206
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
rollback on undo:
  figures:
    historyLength: 0
    indexBytes: 0
    latencyP50Us: 78975
    latencyP99Us: 128383
    logBytes: 16017406
    pageReadBytes: 0
    pageRequests: 565140
    pageWriteBytes: 0
    peakHistoryLength: 1
    peakUndoBytes: 114688
    spaceInUseBytes: 16580608
    spaceOnDiskBytes: 27377664
    tableBytes: 16416768
    transactions: 7
    transactionsPerSecond: 11.510147839627466
    undoBytes: 114688
  fingerprint: f49a6592bef0
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
tpcc on heap:
  figures:
    cleanupRuns: 6
    deadVersions: 2518
    hotShare: 0.8239516046344715
    indexBytes: 2408448
    latencyP50Us: 3307
    latencyP99Us: 18303
    logBytes: 4007616
    pageReadBytes: 0
    pageRequests: 182745
    pageWriteBytes: 0
    peakDeadVersions: 2559
    spaceInUseBytes: 13615104
    spaceOnDiskBytes: 13615104
    tableBytes: 10903552
    transactions: 1186
    transactionsPerSecond: 35.93827005167596
  fingerprint: 8474d05158a0
  server: PostgreSQL 18.4
  settings:
    autovacuum_naptime: 5s
tpcc on undo:
  figures:
    historyLength: 0
    indexBytes: 2277376
    latencyP50Us: 4099
    latencyP99Us: 40511
    logBytes: 7757344
    pageReadBytes: 0
    pageRequests: 155268
    pageWriteBytes: 0
    peakHistoryLength: 47
    peakUndoBytes: 606208
    spaceInUseBytes: 13418496
    spaceOnDiskBytes: 50462720
    tableBytes: 10698752
    transactions: 1186
    transactionsPerSecond: 35.93732482069214
  fingerprint: e6c7779395c2
  server: MariaDB 10.11.19
  settings:
    innodb_flush_log_at_trx_commit: "2"
    innodb_flush_neighbors: "0"
