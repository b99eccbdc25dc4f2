# A module for snmp_exporter 0.21, which is Debian 12's. From 0.23 on, put it under `modules:`, and
# move `version` and `auth` to an entry under `auths:`.
nhdp:
  version: 3
  auth:
    username: prometheus
    security_level: authPriv
    auth_protocol: SHA256
    password: CHANGE-THIS-AUTH-PASSWORD
    priv_protocol: AES
    priv_password: CHANGE-THIS-PRIVACY-PASSWORD
  walk:
    - 1.3.6.1.2.1.213.1.1.1.1.2 # nhdpIfName
    - 1.3.6.1.2.1.213.1.1.1.1.3 # nhdpIfStatus
    - 1.3.6.1.2.1.213.1.2.6 # nhdpNibNeighborSetTable
    - 1.3.6.1.2.1.213.1.3.1 # nhdpInterfacePerfTable
    - 1.3.6.1.2.1.213.1.3.2 # nhdpDiscIfSetPerfTable
  get:
    - 1.3.6.1.2.1.213.1.3.3.0
  metrics:
    - name: nhdpIfStatus
      oid: 1.3.6.1.2.1.213.1.1.1.1.3
      type: gauge
      help: 1 if NHDP runs on the interface, and 2 if not
      indexes: &interface [{ labelname: nhdpIfIndex, type: gauge }]
      lookups: &name
        - { labels: [nhdpIfIndex], labelname: nhdpIfName, oid: 1.3.6.1.2.1.213.1.1.1.1.2, type: DisplayString }
    - name: nhdpIfHelloMessageXmits
      oid: 1.3.6.1.2.1.213.1.3.1.1.1
      type: counter
      help: HELLOs sent
      indexes: *interface
      lookups: *name
    - name: nhdpIfHelloMessageRecvd
      oid: 1.3.6.1.2.1.213.1.3.1.1.2
      type: counter
      help: HELLOs received
      indexes: *interface
      lookups: *name
    - name: nhdpIfHelloMessageXmitAccumulatedSize
      oid: 1.3.6.1.2.1.213.1.3.1.1.3
      type: counter
      help: Octets of HELLOs sent
      indexes: *interface
      lookups: *name
    - name: nhdpIfHelloMessageRecvdAccumulatedSize
      oid: 1.3.6.1.2.1.213.1.3.1.1.4
      type: counter
      help: Octets of HELLOs received
      indexes: *interface
      lookups: *name
    - name: nhdpNibNeighborSetNSymmetric
      oid: 1.3.6.1.2.1.213.1.2.6.1.1
      type: gauge
      help: 1 if the neighbor is symmetric, and 2 if not
      indexes: &router [{ labelname: nhdpDiscRouterIndex, type: gauge }]
    - name: nhdpDiscIfRecvdPackets
      oid: 1.3.6.1.2.1.213.1.3.2.1.1
      type: counter
      help: Packets received from a neighbor interface
      indexes: &far_end [{ labelname: nhdpDiscIfIndex, type: gauge }]
    - name: nhdpDiscIfExpectedPackets
      oid: 1.3.6.1.2.1.213.1.3.2.1.2
      type: counter
      help: Packets missed from a neighbor interface
      indexes: *far_end
    - name: nhdpNibNeighborSetChanges
      oid: 1.3.6.1.2.1.213.1.3.3
      type: counter
      help: Neighbors added, removed or changed
